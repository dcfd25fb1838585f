"""Families of graphs whose groups anyone would see. Each draws its count, sizes, density and weights from a seed.

A family returns a NetworkX graph and its groups.
"""

import itertools

import networkx as nx
import numpy as np


def ranges(sizes):
    ends = np.cumsum(sizes).tolist()
    return [list(range(end - size, end)) for size, end in zip(sizes, ends, strict=True)]


def homes_of(groups):
    """The group of each node, for groups that come from `ranges`."""
    return np.repeat(np.arange(len(groups)), list(map(len, groups)))


def random_inside(rng, graph, members, density):
    graph.add_nodes_from(members)
    first, second = np.triu_indices(len(members), 1)
    keep, members = rng.random(len(first)) < density, np.array(members)
    graph.add_edges_from(zip(members[first[keep]].tolist(), members[second[keep]].tolist(), strict=True))


def add_noise(rng, graph, groups, share):
    """Each node gets about this share of its degree in edges to other groups."""
    homes = {node: at for at, group in enumerate(groups) for node in group}
    ends = rng.permutation([node for node, degree in graph.degree for _ in range(rng.binomial(degree, share))])
    graph.add_edges_from(
        (u, v) for u, v in zip(ends[::2].tolist(), ends[1::2].tolist(), strict=False) if homes[u] != homes[v]
    )


def blocks(rng, sizes, degree, noise):
    graph, groups = nx.Graph(), ranges(sizes)
    for group in groups:
        random_inside(rng, graph, group, min(degree / len(group), rng.uniform(0.8, 1.1)))
    add_noise(rng, graph, groups, noise)
    return graph, groups


def classics(rng):
    """What a person types first."""
    count, size = int(rng.integers(2, 25)), int(rng.integers(4, 40))
    kind, seed = rng.integers(7), int(rng.integers(1000))
    if kind == 0:
        return nx.barbell_graph(size - 1, 0), ranges([size - 1] * 2)
    if kind == 1:
        return nx.windmill_graph(count, size), [
            [0, *(node + 1 for node in part)] for part in ranges([size - 1] * count)
        ]
    if kind == 2:
        graph = nx.ring_of_cliques(count, size)
    elif kind == 3:
        graph = nx.caveman_graph(count, size)
    elif kind == 4:
        graph = nx.connected_caveman_graph(count, size := size + 1)
    elif kind == 5:
        graph = nx.relaxed_caveman_graph(count, size := size + 4, 0.1, seed=seed)
    else:
        graph = nx.planted_partition_graph(count, size := size + 4, 0.9, 0.2 / count, seed=seed)
    return nx.Graph(graph.edges), ranges([size] * count)


def equal_blocks(rng):
    count = int(rng.integers(2, 12))
    return blocks(rng, [int(rng.integers(10, 2000 // count))] * count, rng.uniform(12, 60), rng.uniform(0, 0.2))


def sparse_blocks(rng):
    count = int(rng.integers(2, 12))
    return blocks(rng, [int(rng.integers(30, 3000 // count))] * count, rng.uniform(7, 10), rng.uniform(0, 0.08))


def mixed_sizes(rng):
    sizes = np.geomspace(rng.integers(6, 15), rng.integers(50, 500), rng.integers(2, 9)).astype(int).tolist()
    return blocks(rng, sizes, rng.uniform(14, 80), rng.uniform(0, 0.1))


def dense_noise(rng):
    """Many edges between the groups, but far denser inside."""
    count, size, inside = int(rng.integers(2, 7)), int(rng.integers(30, 100)), rng.uniform(0.6, 1)
    graph = nx.planted_partition_graph(
        count, size, inside, inside * rng.uniform(0.1, 0.35), seed=int(rng.integers(1000))
    )
    return nx.Graph(graph.edges), ranges([size] * count)


def two_mode(rng):
    """People and the things that they use, in groups."""
    count, people, things = int(rng.integers(2, 10)), int(rng.integers(8, 120)), int(rng.integers(6, 40))
    graph, groups, density = (
        nx.Graph(),
        ranges([people + things] * count),
        rng.uniform(min(0.8, 9 / min(people, things)), 1),
    )
    for group in groups:
        graph.add_edges_from(
            pair for pair in itertools.product(group[:people], group[people:]) if rng.random() < density
        )
    for _ in range(int(graph.number_of_edges() * rng.uniform(0, 0.08))):
        first, second = rng.integers(count, size=2)
        graph.add_edge(groups[first][rng.integers(people)], groups[second][people + rng.integers(things)])
    return graph, groups


def shared_members(rng):
    """Dense groups of different sizes, each sharing a few members with an earlier one."""
    graph, groups, density, free = nx.Graph(), [], rng.uniform(0.85, 1.15), []
    for _ in range(rng.integers(2, 12)):
        size, shared = int(rng.integers(8, 40)), []
        if groups:
            pool = free[rng.integers(len(groups))]
            shared = [pool.pop() for _ in range(min(rng.integers(1, size // 4 + 1), max(len(pool) - 6, 0) // 2))]
        free.append(list(range(len(graph), len(graph) + size - len(shared))))
        groups.append(shared + free[-1])
        random_inside(rng, graph, groups[-1], density)
    return graph, groups


def counts(rng):
    """Every pair may meet, and those of a group meet more often. The weight is the count."""
    groups = ranges(rng.integers(8, 50, rng.integers(2, 8)).tolist())
    homes = homes_of(groups)
    outside = rng.choice([0.2, 1, 5, 50])
    meetings = np.triu(rng.poisson(np.where(homes[:, None] == homes, outside * rng.uniform(3, 10) + 4, outside)), 1)
    return nx.from_numpy_array(meetings + meetings.T), groups


def correlations(rng):
    """The absolute correlations of series that follow one of a few signals."""
    groups = ranges(rng.integers(6, 50, rng.integers(2, 8)).tolist())
    homes = homes_of(groups)
    series = rng.normal(size=(len(groups), 150))[homes] + rng.uniform(0.4, 1) * rng.normal(size=(len(homes), 150))
    return nx.from_numpy_array(abs(np.corrcoef(series)) * (1 - np.eye(len(homes)))), groups


def idle_weights(rng):
    """Clear groups, with weights that say nothing of them, or that are heaviest between them."""
    graph, groups = blocks(rng, [int(rng.integers(12, 150))] * int(rng.integers(2, 9)), 16, rng.uniform(0.02, 0.1))
    size, bridges = len(groups[0]), rng.choice([1, 5])
    for u, v, values in graph.edges(data=True):
        values["weight"] = (1 + rng.pareto(1.2)) * (1 if u // size == v // size else bridges)
    return graph, groups


def among_strangers(rng):
    """Dense groups hidden in a sparse random graph."""
    groups = ranges(rng.integers(14, 50, rng.integers(1, 8)).tolist())
    nodes = groups[-1][-1] + int(rng.integers(400, 2000))
    graph = nx.gnm_random_graph(nodes, int(nodes * rng.uniform(2, 6)), seed=int(rng.integers(1000)))
    for group in groups:
        random_inside(rng, graph, group, rng.uniform(0.8, 1.1))
    return graph, groups


def with_leaves(rng):
    """Dense cores, each with followers that have one or two edges into it."""
    graph, groups = blocks(rng, [int(rng.integers(8, 30))] * int(rng.integers(2, 9)), 100, 0.03)
    for group in groups:
        for core in [list(group)] * int(len(group) * rng.uniform(0.2, 2)):
            group.append(len(graph))
            graph.add_edges_from((group[-1], int(node)) for node in rng.choice(core, rng.integers(1, 3)))
    return graph, groups


def stars(rng):
    """Hubs in a ring, each with its own leaves."""
    groups = ranges(rng.integers(10, 60, rng.integers(3, 12)).tolist())
    graph = nx.compose_all(map(nx.star_graph, groups))
    nx.add_cycle(graph, [group[0] for group in groups])
    return graph, groups


def blobs(rng):
    """The nearest neighbours of points in separate clouds."""
    from scipy.spatial import KDTree

    count, size, dimensions = int(rng.integers(2, 7)), int(rng.integers(60, 500)), int(rng.choice([2, 3, 10, 30]))
    points = rng.normal(size=(count * size, dimensions))
    points[:, 0] += np.repeat(np.arange(count), size) * rng.uniform(8, 12)
    nearest = KDTree(points).query(points, int(rng.integers(8, 21)))[1]
    return nx.Graph((node, other) for node, *others in nearest.tolist() for other in others), ranges([size] * count)


def _joined(rng, parts, bridges):
    """Each part is tied to the next by a few edges."""
    graph, groups = nx.disjoint_union_all(parts), ranges(list(map(len, parts)))
    for ours, theirs in itertools.pairwise(groups):
        graph.add_edges_from(zip(rng.choice(ours, bridges).tolist(), rng.choice(theirs, bridges).tolist(), strict=True))
    return graph, groups


def without_triangles(rng):
    """A few large, sparse groups, in which no small part stands out."""
    size, seeds = int(rng.integers(100, 600)) * 2, rng.integers(1000, size=rng.integers(2, 5)).tolist()
    make = [
        lambda seed: nx.barabasi_albert_graph(size, 2, seed),
        lambda seed: nx.random_regular_graph(6, size, seed),
        lambda seed: nx.bipartite.gnmk_random_graph(size // 2, size // 2, 4 * size, seed),
    ][rng.integers(3)]
    return _joined(rng, list(map(make, seeds)), int(rng.integers(1, 6)))


def patchy(rng):
    """Groups that barely touch, and in which any neighbourhood looks like a community."""
    size, seeds = int(rng.integers(150, 400)), rng.integers(1000, size=rng.integers(2, 6)).tolist()
    make = [
        lambda seed: nx.powerlaw_cluster_graph(size, 3, 0.4, seed),
        lambda seed: nx.connected_watts_strogatz_graph(size, 8, 0.2, seed=seed),
        lambda seed: nx.grid_2d_graph(20, size // 15),
    ][rng.integers(3)]
    return _joined(rng, list(map(make, seeds)), 1)


FAMILIES = (
    classics, equal_blocks, sparse_blocks, mixed_sizes, dense_noise, two_mode, shared_members, counts, correlations,
    idle_weights, among_strangers, with_leaves, stars, blobs, without_triangles, patchy,
)  # fmt: skip


def draw(family, seed):
    """A graph of the family and its groups, with the nodes numbered at random."""
    rng = np.random.default_rng(seed)
    graph, groups = family(rng)
    names = rng.permutation(max(max(graph), *map(max, groups)) + 1).tolist()
    return nx.relabel_nodes(graph, dict(enumerate(names))), [{names[node] for node in group} for group in groups]
