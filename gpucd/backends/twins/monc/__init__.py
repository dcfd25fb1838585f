"""The twins of kernels/monc/."""
