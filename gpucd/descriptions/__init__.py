"""What each community is, in the user's own names and attributes."""

from gpucd.descriptions.description import Description, describe

__all__ = ["Description", "describe"]
