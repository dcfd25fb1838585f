"""Hands a cover back to the user's own tools. Each library is imported only when it is asked for."""

import importlib
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpucd.backends import rapids
from gpucd.core import settings
from gpucd.core.arrays import run_starts
from gpucd.errors import SettingError

if TYPE_CHECKING:
    from gpucd.graph import Graph
    from gpucd.results.cover import Cover


def require(module: str, purpose: str) -> Any:
    try:
        return rapids.imported(module) if module == "cudf" else importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise SettingError(f"{purpose} needs {package}, which is not installed; pip install {package}") from None


def strongest(cover: "Cover") -> np.ndarray:
    """Each node's strongest community, the larger among equals, or -1."""
    rows, strengths = cover.by_node
    owners, best = rows.owners(), np.full(cover.nodes, -1, np.int64)
    order = np.lexsort((-strengths, owners))
    first = order[run_starts(owners[order])]
    best[owners[first]] = rows.items[first]
    return best


def _columns(cover: "Cover") -> dict[str, np.ndarray]:
    rows, strengths = cover.members
    return {"node": cover.labels[rows.items], "community": rows.owners(), "strength": strengths.copy()}


def to_arrow(cover: "Cover") -> Any:
    import pyarrow as pa

    from gpucd.io.results.write_text import label_texts

    columns = _columns(cover)
    if cover.labels.dtype == object:
        columns["node"] = label_texts(cover.labels).take(cover.members.rows.items)
    return pa.table(columns)


def to_frame(cover: "Cover", library: str) -> Any:
    module = require(settings.one_of("library", library, ("pandas", "polars", "cudf")), f"a {library} frame")
    if library == "pandas":
        return module.DataFrame(_columns(cover))
    return module.from_arrow(to_arrow(cover)) if library == "polars" else module.DataFrame.from_arrow(to_arrow(cover))


def source_graph(cover: "Cover", purpose: str) -> "Graph":
    if cover.graph is None:
        raise SettingError(
            f"{purpose} needs the network, which a saved result does not hold; set cover.graph = gpucd.read(...)"
        )
    if not np.array_equal(cover.graph.labels, cover.labels):
        raise SettingError(f"{purpose} needs the network that the cover was found in, read in the same order")
    return cover.graph


def _plain_networkx(cover: "Cover") -> Any:
    network = require("networkx", "a NetworkX graph").Graph()
    sources, targets, weights = source_graph(cover, "a NetworkX graph").edge_list()
    network.add_nodes_from(cover.labels.tolist())
    ends = cover.labels[sources].tolist(), cover.labels[targets].tolist()
    if weights is None:
        network.add_edges_from(zip(*ends, strict=True))
    else:
        network.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    return network


def to_networkx(cover: "Cover", network: Any) -> Any:
    network, (rows, strengths) = _plain_networkx(cover) if network is None else network, cover.by_node
    ids, strengths, offsets = rows.items.tolist(), strengths.tolist(), rows.offsets.tolist()
    for label, best, start, end in zip(
        cover.labels.tolist(), strongest(cover).tolist(), offsets, offsets[1:], strict=False
    ):
        if label in network:
            network.nodes[label].update(community=best, communities=ids[start:end], strengths=strengths[start:end])
    return network


def igraph_labels(network: Any) -> list[Hashable]:
    """The vertices' names where each has its own, and their numbers otherwise."""
    names = network.vs["name"] if "name" in network.vs.attributes() else []
    return names if len(set(names)) == network.vcount() and None not in names else list(range(network.vcount()))


def to_igraph(cover: "Cover", network: Any) -> Any:
    igraph = require("igraph", "a VertexCover")
    if network is None:
        sources, targets, weights = source_graph(cover, "a VertexCover").edge_list()
        network = igraph.Graph(
            cover.nodes, np.column_stack((sources, targets)).tolist(), vertex_attrs={"name": cover.labels.tolist()}
        )
        if weights is not None:
            network.es["weight"] = weights.tolist()
    vertices = {label: vertex for vertex, label in enumerate(igraph_labels(network))}
    try:
        return igraph.VertexCover(network, [sorted(vertices[label] for label in members) for members in cover])
    except KeyError as error:
        raise SettingError(f"the igraph graph has no vertex {error.args[0]!r}") from None


def to_cdlib(cover: "Cover", network: Any) -> Any:
    clustering = require("cdlib", "a NodeClustering").NodeClustering
    network = _plain_networkx(cover) if network is None and cover.graph is not None else network
    return clustering(
        [list(members) for members in cover], network, f"gpucd {cover.method}", cover.settings, overlap=True
    )
