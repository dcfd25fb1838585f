"""The twins of kernels/evidence/."""
