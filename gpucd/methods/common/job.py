"""What every run of a method shares: its graph on the backend, its stages' times, and the finished cover."""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpucd.backends.base import Backend
from gpucd.backends.choose import choose_backend
from gpucd.backends.workload import Lengths
from gpucd.core import settings
from gpucd.core.arrays import Array, Csr, Weighted, to_host
from gpucd.core.progress import Report, progress
from gpucd.errors import warn
from gpucd.io.networks.read import read
from gpucd.methods.common import locality
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships

_ADVICE = "the default method with assign_all=True gives every linked node one"


class Job:
    def __init__(
        self, method: str, graph: Any, seed: int, backend: str | Backend, threads: int | None, weighted: bool = True
    ) -> None:
        self.method = method
        self.seed = settings.seed(seed)
        self.backend = choose_backend(backend, threads)
        self.xp = self.backend.xp
        self.run = self.backend.run
        self.graph = read(graph)
        self.nodes = self.graph.nodes
        self.ends = 2 * self.graph.edges
        self.seconds: dict[str, float] = {}
        weights, unit = self.graph.integer_weights if weighted else (None, 1.0)
        if self.graph.weighted and not weighted:
            warn(f"{method} does not use edge weights; every edge counts the same")
        uploaded = self.xp.ones(1, np.int32) if weights is None else self.backend.upload(weights)
        self.weighted = Weighted(
            *self.backend.upload_rows(self.graph.resident), uploaded, int(weights is not None), unit
        )
        self.degrees = Lengths.of(self.adjacency.sizes)
        self._originals: Array | None = None

    @property
    def adjacency(self) -> Csr:
        return self.weighted.rows

    def table(self, most: int) -> int:
        """The size of a Table whose keys are numbered like nodes."""
        return self.backend.table(most, self.nodes)

    def localise(self) -> None:
        """Renumber the nodes of a large graph for speed. Results then go through `original` or `memberships`."""
        if self.nodes >= locality.FROM_NODES:
            with self.stage("ordering"):
                self.weighted, self._originals = locality.localised(self.backend, self.weighted, self.degrees)
                self.degrees = Lengths.of(self.adjacency.sizes)

    def original(self, nodes: Array) -> Array:
        """The numbers that nodes have in the user's graph."""
        return nodes if self._originals is None else self._originals[nodes]

    @functools.cached_property
    def numbers(self) -> Array:
        """For each node of the user's graph, its number here."""
        numbers = self.xp.arange(self.nodes, dtype=np.int32)
        if self._originals is not None:
            numbers[self._originals] = numbers.copy()
        return numbers

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[Report]:
        start = time.perf_counter()
        with progress(f"{self.method}: {name}") as report:
            yield report
            self.backend.wait()
        self.seconds[name] = self.seconds.get(name, 0) + time.perf_counter() - start

    def memberships(self, communities: Array, nodes: Array, strengths: Array) -> Memberships:
        """These pairs on the host, in the numbers of the user's graph."""
        communities, nodes, strengths = map(to_host, (communities, self.original(nodes), strengths.astype(np.float32)))
        return Memberships.from_pairs(communities, nodes, strengths, int(communities.max(initial=-1)) + 1)

    def finish(
        self, cover: Cover, chosen: dict[str, Any], stats: dict[str, Any], advice: str | None = _ADVICE, **more: Any
    ) -> Cover:
        """The cover with the record of this run. If it leaves most linked nodes out, warns and gives the advice."""
        linked, assigned = int(np.count_nonzero(self.graph.degrees)), int(np.count_nonzero(cover.membership_counts))
        if advice and 2 * assigned < linked:
            found = (
                f"no community for {linked - assigned:,} of {linked:,} linked nodes" if len(cover) else "no community"
            )
            warn(f"{self.method} found {found}; {advice}")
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
