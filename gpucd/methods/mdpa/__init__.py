"""Gao et al.'s membership degree propagation (2021)."""

from gpucd.methods.mdpa.method import mdpa

__all__ = ["mdpa"]
