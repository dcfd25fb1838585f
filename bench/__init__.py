"""Times, memory and accuracy, as ratios within one run. See `python -m bench --help`."""
