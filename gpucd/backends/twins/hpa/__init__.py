"""The twins of kernels/hpa/."""
