"""Xu and Hui's partial community merger (2017)."""

from gpucd.methods.pcma.method import pcma, rethreshold

__all__ = ["pcma", "rethreshold"]
