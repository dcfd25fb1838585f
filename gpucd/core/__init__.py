"""What every other folder builds on: arrays, numbers, labels, settings, progress and memory."""
