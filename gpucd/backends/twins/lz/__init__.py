"""The twins of kernels/lz/."""
