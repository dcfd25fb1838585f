"""The twins of kernels/mdpa/."""
