"""Follows communities through the snapshots of a network."""

from gpucd.timelines.tracking import track

__all__ = ["track"]
