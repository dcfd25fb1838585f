"""Li and Zhang's self-falsifiable hierarchical detection (New J. Phys. 22, 033014, 2020)."""

from gpucd.methods.lz.method import lz

__all__ = ["lz"]
