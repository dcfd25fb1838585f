"""More families of graphs whose groups anyone would see, for `obvious.draw`: each has a shape that blocks lack."""

import itertools

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from support.obvious import add_noise, blocks, homes_of, random_inside, ranges


def nearest_neighbours(points, count, width=None):
    """Each point is linked to its nearest. A width, in median lengths of an edge, gives Gaussian weights."""
    lengths, others = (part[:, 1:].ravel() for part in KDTree(points).query(points, count + 1))
    ends, graph = (np.repeat(np.arange(len(points)), count).tolist(), others.tolist()), nx.Graph()
    if width is None:
        graph.add_edges_from(zip(*ends, strict=True))
    else:
        weights = np.exp(-0.5 * (lengths / (width * np.median(lengths))) ** 2)
        graph.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    return graph


def _from_upper(matrix):
    """The graph of the entries above the diagonal; weighted, unless they are truth values."""
    first, second = np.nonzero(np.triu(matrix, 1))
    graph = nx.empty_graph(len(matrix))
    if matrix.dtype == bool:
        graph.add_edges_from(zip(first.tolist(), second.tolist(), strict=True))
    else:
        graph.add_weighted_edges_from(zip(first.tolist(), second.tolist(), matrix[first, second].tolist(), strict=True))
    return graph


def _together(groups):
    homes = homes_of(groups)
    return homes[:, None] == homes


def drowned_cliques(rng):
    """Cliques, with over half of all other pairs linked too."""
    groups = ranges([int(rng.integers(35, 80))] * int(rng.integers(2, 6)))
    together = _together(groups)
    return _from_upper(together | (rng.random(together.shape) < rng.uniform(0.5, 0.6))), groups


def linked_hubs(rng):
    """Hubs that are all linked to each other, each with many more leaves of its own."""
    count = int(rng.integers(3, 16))
    groups = ranges(rng.integers(3 * count, 3 * count + rng.integers(5, 120), count).tolist())
    graph = nx.compose_all(map(nx.star_graph, groups))
    graph.add_edges_from(itertools.combinations((group[0] for group in groups), 2))
    return graph, groups


def gravity(rng):
    """Flows in proportion to very unequal masses, and ten times as large inside a group."""
    groups = ranges(rng.integers(15, 50, rng.integers(2, 7)).tolist())
    spread = rng.uniform(10, 300)
    masses = np.concatenate([np.geomspace(1, spread, len(group)) for group in groups])
    flows = np.outer(masses, masses) * np.where(_together(groups), 10, 1)
    return _from_upper(rng.poisson(flows * rng.choice([0.2, 2, 20]) / spread**0.5)), groups


def rows_and_columns(rng):
    """A table in which each row and each column is all but a clique."""
    table = np.arange((rows := rng.integers(6, 25)) * rng.integers(6, 25)).reshape(rows, -1)
    graph, groups, density = nx.Graph(), table.tolist() + table.T.tolist(), rng.uniform(0.9, 1.1)
    for group in groups:
        random_inside(rng, graph, group, density)
    return graph, groups


def side_by_side(rng):
    """Separate networks of different sizes and densities, with stray pairs and triangles. Each is a group."""
    graph, groups = nx.Graph(), ranges(np.exp(rng.uniform(2.5, 6.2, rng.integers(2, 8))).astype(int).tolist())
    for group in groups:
        random_inside(rng, graph, group, rng.uniform(8, 30) / len(group))
    for size in rng.integers(2, 4, rng.integers(1, 20)).tolist():
        groups.append(list(range(len(graph), len(graph) + size)))
        random_inside(rng, graph, groups[-1], 1)
    return graph, groups


def coauthors(rng):
    """Authors linked by the number of their papers. Small teams form at random in a field, and seldom reach out."""
    groups = ranges(rng.integers(30, rng.integers(50, 300), rng.integers(2, 8)).tolist())
    papers, largest, guests = rng.uniform(2, 4), rng.integers(4, 7), rng.uniform(0.01, 0.1)
    shared = np.zeros((groups[-1][-1] + 1,) * 2, int)
    for group in groups:
        for author in np.resize(group, int(papers * len(group))):
            team = [author, *rng.integers(group[0], group[-1] + 1, rng.integers(1, largest))]
            if rng.random() < guests:
                team.append(rng.integers(len(shared)))
            shared[np.ix_(team, team)] += 1
    return _from_upper(shared if rng.integers(2) else shared > 0), groups


def discs_moons_and_rings(rng):
    """Points in the plane, linked within a radius, on shapes that are further apart than that."""
    kind, size = rng.integers(3), int(rng.integers(120, 450))
    count = [int(rng.integers(2, 6)), 2, int(rng.integers(2, 4))][kind]
    groups = ranges([size * (at + 1 if kind == 2 else 1) for at in range(count)])
    homes = homes_of(groups)
    along = np.concatenate([np.linspace(0, 1, len(group), endpoint=False) for group in groups])
    across = rng.random(len(homes))
    if kind == 0:
        points, area = np.sqrt(across) * np.exp(2j * np.pi * along) + 3 * homes, np.pi
    elif kind == 1:
        arcs = (0.9 + 0.2 * across) * np.exp(1j * np.pi * along)
        points, area = np.where(homes, 1 + 0.4j - arcs, arcs), 0.2 * np.pi
    else:
        points, area = (homes + 0.85 + 0.3 * across) * np.exp(2j * np.pi * along), 0.6 * np.pi
    radius = np.sqrt(rng.uniform(14, 30) * area / (np.pi * size))
    return nx.Graph(KDTree(np.c_[points.real, points.imag]).query_pairs(radius, output_type="ndarray").tolist()), groups


def global_hubs(rng):
    """Groups that touch only through a few nodes that are linked to much of the graph, and belong to no group."""
    sizes = rng.integers(25, rng.integers(30, 150), rng.integers(3, 12)).tolist()
    graph, groups = blocks(rng, sizes, rng.uniform(9, 30), 0)
    for hub in range(sum(sizes), sum(sizes) + rng.integers(1, 4)):
        reached = np.flatnonzero(rng.random(sum(sizes)) < rng.uniform(0.4, 1.2))
        graph.add_edges_from((hub, node) for node in reached.tolist())
    return graph, groups


def cores_and_peripheries(rng):
    """Each group has a dense core, and a far larger periphery that is linked only to the core."""
    cores = rng.integers(5, 20, rng.integers(2, 9))
    graph, groups = nx.Graph(), ranges((cores * rng.uniform(3, 15)).astype(int).tolist())
    for core, group in zip(cores, groups, strict=True):
        random_inside(rng, graph, group[:core], rng.uniform(0.8, 1.1))
        for node in group[core:]:
            graph.add_edges_from((node, group[at]) for at in rng.permutation(core)[: rng.integers(2, 6)])
    add_noise(rng, graph, groups, rng.uniform(0.01, 0.08))
    return graph, groups


def mixed_densities(rng):
    """Groups of like size, from a sparse one to a clique, with a few stray edges at any node."""
    size, count = int(rng.integers(40, 160)), int(rng.integers(2, 8))
    graph, groups = nx.Graph(), ranges([size] * count)
    for group, degree in zip(groups, np.geomspace(rng.uniform(7, 10), size, count), strict=True):
        random_inside(rng, graph, group, degree / size)
    strays = rng.integers(size * count, size=(int(size * count * rng.uniform(0.05, 0.5)), 2))
    graph.add_edges_from((u, v) for u, v in strays.tolist() if u != v)
    return graph, groups


def similar_texts(rng):
    """Texts on a few topics, linked where the cosine of their word counts is above a threshold."""
    groups = ranges(rng.integers(20, 100, rng.integers(2, 8)).tolist())
    topics = rng.dirichlet(np.full(400, 0.15), len(groups))
    words = rng.poisson(topics[homes_of(groups)] * rng.uniform(60, 120, (groups[-1][-1] + 1, 1))).astype(float)
    words /= np.linalg.norm(words, axis=1, keepdims=True)
    cosines = words @ words.T
    threshold = np.quantile(np.sort(cosines)[:, -8], rng.uniform(0, 0.03))  # nearly every text keeps seven links
    return _from_upper(np.where(cosines > threshold, cosines, 0) if rng.integers(2) else cosines > threshold), groups


def pendant_trees(rng):
    """Dense groups from which small trees hang."""
    graph, groups = blocks(rng, rng.integers(15, 60, rng.integers(2, 9)).tolist(), rng.uniform(10, 30), 0.04)
    share = rng.uniform(0.2, 0.6)
    for group in groups:
        for root in group[: int(share * len(group))]:
            tree = [root]
            for node in range(len(graph), len(graph) + rng.integers(1, 5)):
                graph.add_edge(node, tree[rng.integers(len(tree))])
                tree.append(node)
            group.extend(tree[1:])
    return graph, groups


def gaussian_neighbours(rng):
    """Clouds of unequal size and spread, whose points have Gaussian weights to their nearest neighbours."""
    groups = ranges(rng.integers(40, rng.integers(80, 500), rng.integers(2, 7)).tolist())
    homes = homes_of(groups)
    points = rng.normal(size=(len(homes), rng.choice([2, 3, 5, 20]))) * rng.uniform(0.5, 1, (len(groups), 1))[homes]
    points[:, 0] += homes * rng.uniform(7, 10)
    return nearest_neighbours(points, int(rng.integers(10, 31)), rng.uniform(1, 3)), groups


def ring_of_overlaps(rng):
    """Cliques in a ring, each sharing a quarter to a third of its members with the next."""
    count, size = int(rng.integers(4, 40)), int(rng.integers(9, 40))
    step = size - round(size * rng.uniform(0.25, 0.35))
    groups = [[(at * step + node) % (count * step) for node in range(size)] for at in range(count)]
    return nx.Graph(pair for group in groups for pair in itertools.combinations(group, 2)), groups


FAMILIES = (
    drowned_cliques, linked_hubs, gravity, rows_and_columns, side_by_side, coauthors, discs_moons_and_rings,
    global_hubs, cores_and_peripheries, mixed_densities, similar_texts, pendant_trees, gaussian_neighbours,
    ring_of_overlaps,
)  # fmt: skip
