"""The result of every method."""

import dataclasses
import functools
import operator
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from gpucd.core.arrays import count_ids
from gpucd.core.labels import LabelIndex, display_names
from gpucd.core.wording import html_table
from gpucd.errors import SettingError
from gpucd.results import exports
from gpucd.results.centrality import central_first, centralities
from gpucd.results.levels import level_columns
from gpucd.results.memberships import Memberships
from gpucd.results.writing import writer

if TYPE_CHECKING:
    from gpucd.graph import Graph
    from gpucd.results.hierarchy import Hierarchy

_UNSTEADY = 'another seed is likely to give other communities; effort="thorough" keeps what several runs agree on'


@dataclass(eq=False, repr=False)
class Cover(Sequence[set[Hashable]]):
    """Communities that may overlap, and need not hold every node.

    A cover is a sequence of sets of the user's labels, largest first. Each community has one of `ids`.
    """

    labels: np.ndarray
    """Every node's label, in the graph's order."""
    members: Memberships
    """Each community's node numbers and their strengths."""
    method: str = ""
    backend: str = ""
    """The backend that ran."""
    seed: int = 0
    edges: int | None = None
    """The number of edges of the graph, where it is known."""
    settings: dict[str, Any] = field(default_factory=dict)
    stats: dict[str, Any] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    """The time that each stage took."""
    community_data: dict[str, np.ndarray] = field(default_factory=dict)
    """What the method says of each community."""
    node_data: dict[str, np.ndarray] = field(default_factory=dict)
    """What the method says of each node, in the order of `labels`."""
    state: dict[str, np.ndarray] = field(default_factory=dict)
    """Arrays from which the method can answer later questions without running again."""
    hierarchy: "Hierarchy | None" = None
    graph: "Graph | None" = None
    """The graph that the cover was found in. It is not saved with the result."""
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    """What the input or a table of nodes says of each node, in the order of `labels`, with None for no value."""
    exported: tuple[str, ...] = ()
    """The attributes that go into exported tables: those of a table of nodes."""
    volumes: np.ndarray | None = None
    """Of a loaded result: the weight of each node's edges, by which members are ranked without the graph."""
    member_data: dict[str, np.ndarray] = field(default_factory=dict)
    """What the method says of each membership, in the order of `members.rows.items`."""

    def ordered(self) -> "Cover":
        """This cover with empty communities dropped and the rest largest first."""
        return self._taken(self.members.largest_first())

    def tidied(self) -> "Cover":
        """The same, and without repeats of a community, or communities of one node that is in another too."""
        order = self.members.largest_first()
        return self._taken(order[~self.members.redundant(self.nodes)[order]])

    def _taken(self, order: np.ndarray) -> "Cover":
        data = {name: values[order] for name, values in self.community_data.items()}
        places = self.members.rows.take(order)[1] if self.member_data else None
        member_data = {name: values[places] for name, values in self.member_data.items()}
        return dataclasses.replace(self, members=self.members.take(order), community_data=data, member_data=member_data)

    def __len__(self) -> int:
        return self.members.rows.rows

    @overload
    def __getitem__(self, community: int) -> set[Hashable]: ...
    @overload
    def __getitem__(self, community: slice) -> list[set[Hashable]]: ...
    def __getitem__(self, community: int | slice) -> set[Hashable] | list[set[Hashable]]:
        if isinstance(community, slice):
            return [self[each] for each in range(len(self))[community]]
        return set(self.labels[self.members.rows.items[self._span(community)]].tolist())

    def strengths(self, community: int) -> dict[Hashable, float]:
        """A community's members, each with its strength in (0, 1]."""
        return self._by_label(community, self.members.strengths)

    def stabilities(self, community: int) -> dict[Hashable, float]:
        """A community's members, each with the share of the runs in which it is in the community's best match."""
        if "stability" not in self.member_data:
            raise SettingError('this result has no stabilities; find the communities with effort="thorough"')
        return self._by_label(community, self.member_data["stability"])

    def _by_label(self, community: int, values: np.ndarray) -> dict[Hashable, float]:
        span = self._span(community)
        return dict(zip(self.labels[self.members.rows.items[span]].tolist(), values[span].tolist(), strict=True))

    def _span(self, community: int) -> slice:
        if not -len(self) <= operator.index(community) < len(self):
            raise IndexError(f"there is no community {community}; the cover has {len(self)}")
        community %= len(self)
        return slice(*self.members.rows.offsets[community : community + 2])

    def of(self, label: Hashable) -> dict[int, float]:
        """A node's communities, as {id: strength in (0, 1]}. Raises KeyError where there is no such node."""
        node = self.label_index.require([label])[0]
        rows, strengths = self.by_node
        span = slice(*rows.offsets[node : node + 2])
        return dict(zip(self.ids[rows.items[span]].tolist(), strengths[span].tolist(), strict=True))

    @functools.cached_property
    def ids(self) -> np.ndarray:
        """The number by which exports, the report and `of` name each community: in a fresh cover, its place."""
        return self.community_data.get("id", np.arange(len(self), dtype=np.int32))

    @functools.cached_property
    def label_index(self) -> LabelIndex:
        return LabelIndex(self.labels)

    @functools.cached_property
    def by_node(self) -> Memberships:
        """Each node's communities, by their places, and its strengths."""
        return self.members.transposed(self.nodes)

    @functools.cached_property
    def membership_counts(self) -> np.ndarray:
        """How many communities each node is in."""
        return count_ids(self.members.rows.items, self.nodes)

    @property
    def nodes(self) -> int:
        """The number of nodes, assigned or not."""
        return len(self.labels)

    @property
    def sizes(self) -> np.ndarray:
        return self.members.rows.sizes

    @property
    def unassigned(self) -> set[Hashable]:
        """The nodes in no community."""
        return set(self.labels[self.membership_counts == 0].tolist())

    @property
    def overlapping(self) -> set[Hashable]:
        """The nodes in several communities."""
        return set(self.labels[self.membership_counts > 1].tolist())

    def at(self, level: float | str | None = None, *, communities: int | None = None) -> "Cover":
        """This result, cut at another level, such as "broad", or at the one with nearest to so many communities."""
        if (level is None) == (communities is None):
            raise SettingError("give either a level or communities=")
        if self.hierarchy is None:
            raise SettingError(f"this {self.method} result has no hierarchy to cut".replace("  ", " "))
        cut = self.hierarchy.cut(self.hierarchy.level_with(communities or 0) if level is None else level)
        settings = {
            name: value for name, value in self.settings.items() if name not in ("communities", "resolution")
        } | cut.settings
        stats = self.stats | (cut.settings if "level" in self.stats else {})
        data, member_data = cut.community_data, cut.member_data
        own = {name: self.community_data[name] for name in ("id", "title", "stability") if name in self.community_data}
        if (own or self.member_data) and all(map(np.array_equal, cut.members.rows, self.members.rows)):
            data = data | {name: values for name, values in own.items() if name not in data}
            member_data = self.member_data | member_data
        return dataclasses.replace(
            self, members=cut.members, community_data=data, member_data=member_data, settings=settings, stats=stats
        )

    def retitled(self, titles: Mapping[int, str] | Sequence[str]) -> "Cover":
        """This cover with your own titles, which descriptions, pictures, the report and saved results then carry.

        Give a mapping from some of the `ids`, or a title for each community. An empty one is made by `describe` again.
        """
        if not hasattr(titles, "items"):
            if isinstance(titles, str) or len(titles) != len(self):
                raise SettingError(
                    f"give a title for each of the {len(self):,} communities, or a mapping from their ids"
                )
            titles = dict(zip(self.ids.tolist(), titles, strict=True))
        own = dict(
            zip(self.ids.tolist(), self.community_data.get("title", np.full(len(self), "")).tolist(), strict=True)
        )
        for community, title in titles.items():
            if community not in own:
                raise SettingError(f"there is no community {community!r} to give a title")
            own[community] = "" if title is None else str(title)
        return dataclasses.replace(self, community_data=self.community_data | {"title": np.array([*own.values()], str)})

    def summary(self) -> dict[str, Any]:
        """The figures that `gpucd detect --json` prints."""
        return {
            "nodes": self.nodes,
            "edges": self.edges,
            "communities": len(self),
            "overlapping": int((self.membership_counts > 1).sum()),
            "unassigned": int((self.membership_counts == 0).sum()),
            "method": self.method,
            "backend": self.backend,
            "seed": self.seed,
            "settings": self.settings,
            "seconds": self.seconds,
            "stats": self.stats,
        } | ({"advice": _UNSTEADY} if self.stats.get("unsteady") else {})

    def partition(self) -> dict[Hashable, int]:
        """Each assigned node's strongest community; among equally strong ones, the larger."""
        best = exports.strongest_ids(self)
        return dict(zip(self.labels[best >= 0].tolist(), best[best >= 0].tolist(), strict=True))

    def to_frame(
        self, library: str = "pandas", *, all_nodes: bool = False, attributes: bool | None = None, levels: bool = False
    ) -> Any:
        """A "pandas", "polars" or "cudf" frame with a row per membership: node, community and strength.

        A result that has stabilities adds `stability` and `community_stability`.
        `all_nodes` adds a row without a community for each unassigned node. The columns of a table of nodes follow;
        `attributes=True` adds those that came with the graph too, and False leaves all out. `levels` adds a column for
        each level of the hierarchy, with the node's strongest community there.
        """
        return exports.to_frame(self._exporting(attributes, levels), library, all_nodes)

    def to_arrow(self, *, all_nodes: bool = False, attributes: bool | None = None, levels: bool = False) -> Any:
        """The same as an Arrow table."""
        return exports.to_arrow(self._exporting(attributes, levels), all_nodes)

    def _exporting(self, attributes: bool | None, levels: bool) -> "Cover":
        if attributes is None and not levels:
            return self  # a copy would work out its cached properties again
        exported = self.exported if attributes is None else tuple(self.attributes if attributes else ())
        more = level_columns(self) if levels else {}
        return dataclasses.replace(self, attributes=self.attributes | more, exported=(*more, *exported))

    def to_anndata(self, adata: Any, key: str = "gpucd") -> Any:
        """Write each cell's strongest community to ``obs[key]``, and the strengths to ``obsm[key + "_strengths"]``.

        The cover may be of some of the cells. The others, like unassigned ones, get no value. Stabilities, if there are
        any, go to ``obsm[key + "_stabilities"]`` and ``uns[key]["community_stability"]``.
        """
        return exports.to_anndata(self, adata, key)

    def to_sparse(self) -> Any:
        """A SciPy CSR array of the strengths, with a row for each of `labels` and a column per community."""
        return self.by_node.matrix(len(self)).copy()

    def to_networkx(self, graph: Any = None, *, lists: bool = True) -> Any:
        """Give the nodes of a NetworkX graph, or of a new one, `community` (or -1), `communities` and `strengths`.

        The last two are lists, which NetworkX writes to GraphML as numbers with spaces between them. Its GEXF writer
        takes any list for a series in time, and needs `lists=False`, which makes them such text at once. A result
        that has stabilities adds two more, `stabilities` and `community_stabilities`.
        """
        return exports.to_networkx(self, graph, lists)

    def to_igraph(self, graph: Any = None) -> Any:
        """An igraph `VertexCover` of an igraph graph, or of a new one."""
        return exports.to_igraph(self, graph)

    def to_cdlib(self, graph: Any = None) -> Any:
        """A CDlib `NodeClustering` of a NetworkX or igraph graph, or of a new one."""
        return exports.to_cdlib(self, graph)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        all_nodes: bool = False,
        attributes: bool | None = None,
        levels: bool = False,
    ) -> None:
        """Write the result, whole or not at all, in the format that the path's ending names.

        The keywords are those of `to_frame`, for tables; the last two hold for .graphml and .gexf too.
        """
        writer("io.results.write.write_cover")(self._exporting(attributes, levels), path, all_nodes)

    def __eq__(self, other: object) -> bool:
        """Whether both have the same nodes, communities and strengths, in the same order."""
        if not isinstance(other, Cover):
            return NotImplemented
        mine, theirs = ((c.labels, *c.members.rows, c.members.strengths) for c in (self, other))
        return all(map(np.array_equal, mine, theirs))

    def glimpse(self, communities: int) -> list[tuple[str, str]]:
        """The names of the largest communities, each with its most central few members."""
        rows, first = [], self.members.take(np.arange(min(communities, len(self))))
        offsets, ranked = central_first(first, centralities(self, first), 6)
        for community, size in enumerate(self.sizes[:communities]):
            names = display_names(self.labels, self.attributes, ranked[offsets[community] : offsets[community + 1]])
            members = ", ".join(name[:30] for name in names) + (", ..." if size > 6 else "")
            rows.append((f"community {self.ids[community]} ({size:,} nodes)", members))
        return rows

    def _repr_html_(self) -> str:
        summary = self.summary()
        facts = [(name, summary[name]) for name in ("nodes", "edges", "communities", "overlapping", "unassigned")]
        facts.append(("advice", summary.get("advice")))
        return html_table(repr(self)[1:-1], [fact for fact in facts if fact[1] not in (None, {})] + self.glimpse(8))

    def __repr__(self) -> str:
        origin = f" by {self.method} on {self.backend}" if self.method else ""
        return f"<Cover: {len(self):,} communities of {self.nodes:,} nodes{origin}>"
