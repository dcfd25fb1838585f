"""Havemann et al.'s merging of overlapping natural communities (2011)."""

from gpucd.methods.monc.method import consensus, monc
from gpucd.methods.monc.natural import natural_community

__all__ = ["consensus", "monc", "natural_community"]
