"""The twins of kernels/pcma/."""
