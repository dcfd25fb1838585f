"""Seeded graphs for tests and benchmarks."""

from gpucd.generate.random import random_graph

__all__ = ["random_graph"]
