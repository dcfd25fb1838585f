"""What every run of a method shares: its graph on the backend, its stages' times, and the finished cover."""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucd import settings
from gpucd.arrays import Array, Csr, Weighted, to_host
from gpucd.backends.base import Backend
from gpucd.backends.choose import choose_backend
from gpucd.cover import Cover
from gpucd.errors import warn
from gpucd.io.read import read
from gpucd.memberships import Memberships
from gpucd.progress import Report, progress


class Job:
    def __init__(self, method: str, graph: Any, seed: int, backend: str | Backend, threads: int | None) -> None:
        self.method = method
        self.seed = settings.seed(seed)
        self.backend = choose_backend(backend, threads)
        self.xp = self.backend.xp
        self.run = self.backend.run
        self.graph = read(graph)
        self.nodes = self.graph.nodes
        self.ends = 2 * self.graph.edges
        self.seconds: dict[str, float] = {}

    @functools.cached_property
    def adjacency(self) -> Csr:
        return self.backend.upload_rows(self.graph.resident)

    @functools.cached_property
    def weighted(self) -> Weighted:
        weights, unit = self.graph.integer_weights()
        uploaded = self.xp.ones(1, np.int32) if weights is None else self.backend.upload(weights)
        return Weighted(*self.adjacency, uploaded, int(weights is not None), unit)

    @functools.cached_property
    def max_degree(self) -> int:
        return int(self.adjacency.sizes.max()) if self.nodes else 0

    def ignore_weights(self) -> None:
        if self.graph.weighted:
            warn(f"{self.method} does not use edge weights; every edge counts the same")

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[Report]:
        start = time.perf_counter()
        with progress(f"{self.method}: {name}") as report:
            yield report
            self.backend.wait()
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start

    def cover_by_node(self, memberships: Csr, strengths: Array, communities: int) -> Cover:
        """The cover in which each node has these communities, numbered below `communities`."""
        by_node = Memberships(Csr(*map(to_host, memberships)), to_host(strengths.astype(np.float32)))
        return Cover(self.graph.labels, by_node.transposed(communities)).ordered()

    def finish(self, cover: Cover, chosen: dict[str, Any], stats: dict[str, Any], **more: Any) -> Cover:
        """The cover with the record of this run."""
        return dataclasses.replace(
            cover,
            method=self.method,
            backend=self.backend.name,
            seed=self.seed,
            edges=self.graph.edges,
            graph=self.graph,
            settings=_plain(chosen),
            stats=_plain(stats),
            seconds=self.seconds,
            **more,
        )


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}
