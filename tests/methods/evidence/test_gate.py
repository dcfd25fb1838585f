"""Floors on the accuracy of the default method, on generated graphs whose groups are hard to find.

A floor lies 0.02 to 0.03 below the lowest F1 that the method reaches with its seeds 0, 1 and 2, so that a change which
only draws other random numbers should pass. Raise the floors when the method improves.
"""

from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd import generate, scores
from support.obvious import blocks, homes_of, random_inside, ranges
from support.obvious_shapes import nearest_neighbours

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
SEEDS = range(8)


def lfr(seed, nodes=2000, **settings):
    made = generate.lfr(nodes, seed=seed, **settings)
    return made.graph, made.truth


def planted(seed, **settings):
    made = generate.planted(2000, seed=seed, **settings)
    return made.graph, made.truth


def with_outliers(seed, density, noise):
    """Twenty groups, and as many nodes again in none, under a random graph of mean degree `noise`."""
    rng = np.random.default_rng(seed)
    groups = ranges(rng.integers(20, 60, 20).tolist())
    nodes = 2 * sum(map(len, groups))
    graph = nx.gnm_random_graph(nodes, nodes * noise // 2, seed=seed)
    for group in groups:
        random_inside(rng, graph, group, density)
    return graph, groups


def halves(seed, degree, noise):
    return blocks(np.random.default_rng(seed), [500, 500], degree, noise)


def clouds(seed, dimensions, distance):
    """The nearest neighbours of points in five clouds that touch, with their centres in a ring."""
    groups = ranges([150, 200, 250, 300, 350])
    homes = homes_of(groups)
    points = np.random.default_rng(seed).normal(size=(len(homes), dimensions))
    centres = np.exp(2j * np.pi * homes / 5) * distance / (2 * np.sin(np.pi / 5))
    points[:, :2] += np.c_[centres.real, centres.imag]
    return nearest_neighbours(points, 12), groups


def nested(seed, coarse):
    """Four groups of five blocks. A node has about 7 edges in its block, 3 more in its group, and 7 anywhere."""
    rng, graph = np.random.default_rng(seed), nx.Graph()
    small, large = ranges([50] * 20), ranges([250] * 4)
    for groups, degree in ((small, 7), (large, 3), (ranges([1000]), 7)):
        for group in groups:
            random_inside(rng, graph, group, degree / len(group))
    return graph, large if coarse else small


BROAD = {"level": "broad"}
# The graph, the request, and the floors of the mean and of the worst F1.
CASES = {
    "lfr_mixing_0.7": (partial(lfr, mixing=0.7), {}, 0.93, 0.90),
    "lfr_mixing_0.72": (partial(lfr, mixing=0.72), {}, 0.80, 0.26),
    "lfr_mixing_0.5_overlaps": (partial(lfr, mixing=0.5, overlapping=400), {}, 0.93, 0.91),
    "lfr_sparse_4_memberships": (partial(lfr, degree=10, overlapping=200, memberships=4), {}, 0.75, 0.72),
    "lfr_sparse_8_memberships": (partial(lfr, nodes=1000, degree=10, overlapping=100, memberships=8), {}, 0.49, 0.46),
    "lfr_most_overlap": (partial(lfr, overlapping=1400), {}, 0.97, 0.95),
    "lfr_all_overlap": (partial(lfr, mixing=0.2, overlapping=2000), {}, 0.88, 0.40),
    "planted": (planted, {}, 0.91, 0.89),
    "planted_thin": (partial(planted, density=0.2, memberships=2, background=10), {}, 0.72, 0.14),
    "outliers": (partial(with_outliers, density=0.3, noise=20), {}, 0.84, 0.28),
    "outliers_heavy_noise": (partial(with_outliers, density=0.4, noise=50), {}, 0.95, 0.90),
    "halves_thin": (partial(halves, degree=4, noise=0.2), {}, 0.84, 0.52),
    "halves_noisy": (partial(halves, degree=7, noise=0.5), {}, 0.96, 0.95),
    "flat_clouds_count": (partial(clouds, dimensions=2, distance=4), {"communities": 5}, 0.74, 0.48),
    "flat_clouds_broad": (partial(clouds, dimensions=2, distance=4), BROAD, 0.44, 0.36),
    "deep_clouds_count": (partial(clouds, dimensions=20, distance=4), {"communities": 5}, 0.85, 0.79),
    "deep_clouds_broad": (partial(clouds, dimensions=20, distance=4), BROAD, 0.83, 0.70),
    "nested_fine_count": (partial(nested, coarse=False), {"communities": 20}, 0.95, 0.93),
    "nested_coarse_count": (partial(nested, coarse=True), {"communities": 4}, 0.97, 0.96),
    "nested_broad": (partial(nested, coarse=True), BROAD, 0.97, 0.96),
}


@pytest.mark.parametrize(("make", "keywords", "mean", "worst"), CASES.values(), ids=CASES)
def test_accuracy_stays_above_its_floor(make, keywords, mean, worst):
    found = [scores.f1(gpucd.detect(graph, **keywords), groups) for graph, groups in map(make, SEEDS)]
    assert np.mean(found) >= mean and min(found) >= worst, found


def uniform(seed, nodes, degree):
    return generate.random_graph(nodes, nodes * degree // 2, seed=seed)


def heavy_tailed(seed, nodes, degree):
    """Degrees from a power law of exponent 2.5, up to a fifth of the nodes."""
    drawn = (1 + np.random.default_rng(seed).pareto(1.5, nodes)) * degree / 3
    degrees = np.minimum(drawn.round(), nodes // 5).astype(int)
    degrees[0] += degrees.sum() % 2
    return generate.with_degrees(degrees, seed=seed)


@pytest.mark.parametrize("make", [uniform, heavy_tailed])
@pytest.mark.parametrize(("nodes", "degree"), [(100, 6), (300, 4), (300, 30), (1000, 10), (2000, 30), (5000, 5)])
def test_random_graphs_stay_unassigned(make, nodes, degree):
    assigned = [len(set().union(*gpucd.detect(make(seed, nodes, degree)))) / nodes for seed in SEEDS[:4]]
    assert max(assigned) <= 0.05, assigned
