"""Hands a cover back to the user's own tools. Each library is imported only when it is asked for."""

import importlib
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpucd.backends import rapids
from gpucd.core import settings
from gpucd.core.labels import label_array
from gpucd.errors import OutputError, SettingError
from gpucd.results.memberships import Memberships

if TYPE_CHECKING:
    from gpucd.graph import Graph
    from gpucd.results.cover import Cover

STABILITY_NAMES = {"stability": "stabilities", "community_stability": "community_stabilities"}
"""The columns of a table of memberships, and what the lists of them are called that a node of a graph has."""


def require(module: str, purpose: str) -> Any:
    try:
        return rapids.imported(module) if module == "cudf" else importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise SettingError(f"{purpose} needs {package}, which is not installed; pip install {package}") from None


def strongest(cover: "Cover") -> np.ndarray:
    """Each node's strongest community, the larger among equals, or -1."""
    (rows, strengths), ranks = cover.members, np.zeros(cover.nodes, np.int64)
    np.maximum.at(ranks, rows.items, strengths.view(np.int32).astype(np.int64) << 32 | len(cover) - rows.owners())
    return np.where(ranks > 0, len(cover) - (ranks & 0xFFFFFFFF), -1)


def strongest_ids(cover: "Cover") -> np.ndarray:
    return np.append(cover.ids, -1)[strongest(cover)]


def stability_columns(cover: "Cover") -> dict[str, np.ndarray]:
    """For each membership, its own stability and that of its community, as far as the cover has them."""
    columns = {}
    if "stability" in cover.member_data:
        columns["stability"] = cover.member_data["stability"]
    if "stability" in cover.community_data:
        columns["community_stability"] = cover.members.rows.spread(cover.community_data["stability"])
    return columns


def by_node(cover: "Cover", values: np.ndarray) -> Memberships:
    """`Cover.by_node`, with another value of each membership in place of its strength."""
    return Memberships(cover.members.rows, values).transposed(cover.nodes)


def node_lists(cover: "Cover") -> dict[str, np.ndarray]:
    """What a graph's nodes say of their memberships, in the order of `Cover.by_node`."""
    rows, strengths = cover.by_node
    return {"communities": cover.ids[rows.items], "strengths": strengths} | {
        STABILITY_NAMES[name]: by_node(cover, values).strengths for name, values in stability_columns(cover).items()
    }


def attribute_columns(cover: "Cover") -> dict[str, Any]:
    """The exported attributes as Arrow arrays by node, under names that are none of the table's own."""
    import pyarrow as pa

    def column(values: list[Any]) -> Any:
        values = ["; ".join(map(str, each)) if isinstance(each, list | tuple | set) else each for each in values]
        try:
            array = pa.array(values)
            if pa.types.is_integer(array.type) or pa.types.is_floating(array.type) or pa.types.is_boolean(array.type):
                return array
        except (pa.ArrowException, OverflowError, UnicodeError, TypeError):
            pass
        texts = (None if each is None else str(each).encode(errors="backslashreplace").decode() for each in values)
        return pa.array(texts, pa.large_string())

    taken = {"node", "community", "strength", "memberships", "communities", "strengths", "weight"}
    if "stability" in cover.member_data or "stability" in cover.community_data:
        taken |= {*STABILITY_NAMES, *STABILITY_NAMES.values()}
    return {
        f"{name} (node)" if name.lower() in taken else name: column(cover.attributes[name].tolist())
        for name in cover.exported
    }


def _nodes(cover: "Cover", all_nodes: bool) -> np.ndarray:
    """The node of each row."""
    items = cover.members.rows.items
    return np.append(items, np.flatnonzero(cover.membership_counts == 0)) if all_nodes else items


def label_texts(labels: np.ndarray) -> Any:
    """The labels as an Arrow array of text."""
    import pyarrow as pa

    if labels.dtype != object:
        return pa.array(labels).cast(pa.large_string())
    try:
        texts = pa.array([str(label) for label in labels.tolist()], pa.large_string())
    except UnicodeError:
        raise OutputError("a label is not valid Unicode; save as .npz or .json") from None
    if len(texts.unique()) < len(texts):
        raise OutputError("two labels, such as 1 and '1', would be the same text; save as .npz or .json")
    return texts


def to_arrow(cover: "Cover", all_nodes: bool = False) -> Any:
    import pyarrow as pa

    nodes = _nodes(cover, all_nodes)
    labels = label_texts(cover.labels).take(nodes) if cover.labels.dtype == object else pa.array(cover.labels[nodes])
    return pa.table({"node": labels} | _others(cover, nodes))


def _others(cover: "Cover", nodes: np.ndarray) -> dict[str, Any]:
    import pyarrow as pa

    rows, strengths = cover.members
    own = {"community": pa.array(cover.ids[rows.owners()]), "strength": pa.array(strengths)}
    own |= {name: pa.array(values) for name, values in stability_columns(cover).items()}
    own = {name: pa.concat_arrays([each, pa.nulls(len(nodes) - rows.length, each.type)]) for name, each in own.items()}
    return own | {name: each.take(nodes) for name, each in attribute_columns(cover).items()}


def to_frame(cover: "Cover", library: str, all_nodes: bool = False) -> Any:
    module = require(settings.one_of("library", library, ("pandas", "polars", "cudf")), f"a {library} frame")
    if library != "pandas":
        return (module if library == "polars" else module.DataFrame).from_arrow(to_arrow(cover, all_nodes))
    nodes = _nodes(cover, all_nodes)
    frame = module.DataFrame(
        {"node": cover.labels[nodes]} | {name: each.to_pandas() for name, each in _others(cover, nodes).items()}
    )
    return frame.astype({"community": "Int32"}) if all_nodes else frame


def to_anndata(cover: "Cover", adata: Any, key: str) -> Any:
    import scipy.sparse

    names = adata.obs.index.tolist() if adata.obs.index.is_unique else range(len(adata.obs))
    nodes = cover.label_index.find(label_array(names))
    if (nodes < 0).any() and np.array_equal(cover.labels, np.arange(len(nodes))):  # found in the bare matrix
        nodes = cover.labels
    if (nodes < 0).any() and np.count_nonzero(nodes >= 0) < cover.nodes:
        raise SettingError(
            f"the cover has no node for the cell {adata.obs.index[np.argmin(nodes)]!r}, and has nodes that are no cells"
        )
    categorical = require("pandas", "an AnnData object").Categorical
    adata.obs[key] = categorical.from_codes(np.append(strongest(cover), -1)[nodes], list(map(str, cover.ids.tolist())))

    def by_cell(values: Memberships) -> Any:
        none = scipy.sparse.csr_array((1, len(cover)), dtype=np.float32)
        return scipy.sparse.csr_matrix(scipy.sparse.vstack((values.matrix(len(cover)), none), "csr")[nodes])

    adata.obsm[f"{key}_strengths"] = by_cell(cover.by_node)
    given = {name: value for name, value in cover.settings.items() if value is not None}
    adata.uns[key] = {"params": {"method": cover.method, "seed": cover.seed} | given}
    adata.obsm.pop(f"{key}_stabilities", None)  # those of an earlier result would not fit
    if "stability" in cover.member_data:
        adata.obsm[f"{key}_stabilities"] = by_cell(by_node(cover, cover.member_data["stability"]))
    if "stability" in cover.community_data:
        adata.uns[key]["community_stability"] = cover.community_data["stability"].copy()
    return adata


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


class _WrittenAsText(type):
    """NetworkX's GraphML writer looks a value's class up in a table of its own, in which this passes for `str`."""

    def __hash__(cls) -> int:
        return hash(str)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is str


class Numbers(list[Any], metaclass=_WrittenAsText):
    """A list whose text is its numbers, with spaces between them."""

    def __str__(self) -> str:
        return " ".join(map(str, self))


def to_networkx(cover: "Cover", network: Any, lists: bool = True) -> Any:
    network, offsets = _plain_networkx(cover) if network is None else network, cover.by_node.rows.offsets.tolist()
    listed = {name: values.tolist() for name, values in node_lists(cover).items()}
    for label, best, start, end in zip(
        cover.labels.tolist(), strongest_ids(cover).tolist(), offsets, offsets[1:], strict=False
    ):
        if label in network:
            own = {name: Numbers(values[start:end]) for name, values in listed.items()}
            if network.nodes[label].pop("community_stabilities", None) is not None:  # of an earlier result
                network.nodes[label].pop("stabilities", None)
            network.nodes[label].update(
                community=best, **{name: each if lists else str(each) for name, each in own.items()}
            )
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
