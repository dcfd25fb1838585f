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
from gpucd.core.arrays import Array, Csr, Weighted, namespace, to_host
from gpucd.core.progress import Report, progress
from gpucd.errors import warn
from gpucd.io.networks.read import read
from gpucd.methods.common import locality
from gpucd.methods.common.network import Network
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
        stride, weights = int(weights is not None), np.ones(1, np.int32) if weights is None else weights
        self.network = Network.of(self.backend, Weighted(*self.graph.resident, weights, stride, unit))
        self._renumbering: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def weighted(self) -> Weighted:
        return self.network.graph

    @property
    def adjacency(self) -> Csr:
        return self.network.rows

    @property
    def degrees(self) -> Lengths:
        return self.network.degrees

    def table(self, most: int) -> int:
        """The size of a Table whose keys are numbered like nodes."""
        return self.backend.table(most, self.nodes)

    def localise(self) -> None:
        """Renumber the nodes of a large graph for speed. Results then go through `original` or `memberships`."""
        if self.nodes >= locality.FROM_NODES:
            with self.stage("ordering"):
                order = locality.local_order(self.network, np.arange(self.nodes, dtype=np.int32))
                self._renumbering = order, locality.inverse(order)
                self.network = locality.renumbered(self.network, *self._renumbering)

    @functools.cached_property
    def originals(self) -> Array:
        """On the backend: each node's number in the user's graph."""
        return self.backend.upload(self.original(np.arange(self.nodes, dtype=np.int32)))

    def original(self, nodes: Array) -> Array:
        """The numbers that nodes have in the user's graph, where `nodes` lies."""
        if self._renumbering is None:
            return nodes
        return (self._renumbering[0] if namespace(nodes) is np else self.originals)[nodes]

    @property
    def numbers(self) -> np.ndarray:
        """On the host: for each node of the user's graph, its number here."""
        return np.arange(self.nodes, dtype=np.int32) if self._renumbering is None else self._renumbering[1]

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
        linked, assigned = int(np.count_nonzero(self.graph.degrees)), _assigned(cover)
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
            attributes=self.graph.attributes,
            exported=tuple(self.graph.info.get("node_columns", ())),
            settings=_plain(chosen),
            stats=_plain(stats),
            seconds=self.seconds,
            **more,
        )


def _assigned(cover: Cover) -> int:
    """How many nodes have a community. Where the first few hold half of all, no more are counted."""
    held, items = np.zeros(cover.nodes, np.bool_), cover.members.rows.items
    for start in range(0, len(items), step := 4 * cover.nodes + 1):
        held[items[start : start + step]] = True
        if 2 * np.count_nonzero(held) >= cover.nodes:
            break
    return int(np.count_nonzero(held))


def _plain(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}
