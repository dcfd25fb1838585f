"""Other programs. Each entry builds the peer's own graph, untimed, and returns the call to time."""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from bench.harness import THREADS
from gpucd import Graph

Run = Callable[[], Any]
"""Returns something that `communities` understands."""


def _networkit(graph: Graph, name: str) -> Run:
    import networkit

    networkit.setNumberOfThreads(THREADS)
    sources, targets, _ = graph.edge_list()
    network = networkit.GraphFromCoo((sources.astype(np.uint64), targets.astype(np.uint64)), n=graph.nodes)
    if name == "LFM":
        return lambda: networkit.community.LFM(network, networkit.scd.LFMLocal(network)).run()
    return lambda: getattr(networkit.community, name)(network).run()


def _igraph(graph: Graph, name: str) -> Run:
    import igraph

    network = igraph.Graph(graph.nodes, np.column_stack(graph.edge_list()[:2]))
    if name == "Infomap":  # one trial, like every other program; igraph's default is the best of ten
        return lambda: network.community_infomap(trials=1)
    return lambda: network.community_leiden("modularity")


def _cdlib(graph: Graph, name: str) -> Run:
    import networkx
    from cdlib import algorithms

    network = networkx.from_scipy_sparse_array(graph.to_scipy())
    return (lambda: algorithms.slpa(network)) if name == "SLPA" else lambda: algorithms.demon(network, 0.25)


def _cugraph(graph: Graph, name: str) -> Run:
    cudf, cugraph = map(importlib.import_module, ("cudf", "cugraph"))
    network, (sources, targets, _) = cugraph.Graph(), graph.edge_list()
    network.from_cudf_edgelist(cudf.DataFrame({"source": sources, "destination": targets}))
    return lambda: cugraph.leiden(network)[0].to_pandas().groupby("partition")["vertex"].agg(list).tolist()


PEERS = {
    "NetworKit PLM": _networkit,
    "NetworKit PLP": _networkit,
    "NetworKit LFM": _networkit,
    "igraph Leiden": _igraph,
    "igraph Infomap": _igraph,
    "CDlib SLPA": _cdlib,
    "CDlib DEMON": _cdlib,
    "cuGraph Leiden": _cugraph,
}


def prepare(peer: str, graph: Graph) -> Run:
    return PEERS[peer](graph, peer.split()[1])


def communities(peer: str, result: Any, graph: Graph) -> Any:
    """In the graph's labels."""
    labels = graph.labels.tolist()
    if peer == "NetworKit LFM":
        cover = result.getCover()
        return {label: cover.subsetsOf(node) for node, label in enumerate(labels)}
    if peer.startswith("NetworKit"):
        return dict(zip(labels, result.getPartition().getVector(), strict=True))
    return [[labels[node] for node in members] for members in getattr(result, "communities", result)]
