"""Seeded graphs for tests and benchmarks. Those with communities come as a `Benchmark`: (graph, truth)."""

from gpucd.generate.blocks import Benchmark, girvan_newman, planted
from gpucd.generate.lfr_graph import lfr
from gpucd.generate.random import random_graph, with_degrees

__all__ = ["Benchmark", "girvan_newman", "lfr", "planted", "random_graph", "with_degrees"]
