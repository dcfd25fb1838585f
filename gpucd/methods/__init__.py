"""The methods. Each strings kernels together, and never asks which backend it runs on."""
