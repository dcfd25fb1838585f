"""`effort="thorough"`, and what a plain run says of its own steadiness."""

import itertools

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd import generate, scores
from gpucd.methods.evidence.consensus import Runs
from gpucd.methods.evidence.hierarchy.layering import Layer
from gpucd.results.memberships import Memberships
from support.obvious_shapes import nearest_neighbours

pytestmark = pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
PATCHY = nx.powerlaw_cluster_graph(600, 4, 0.6, seed=1)


def by_node(cover, nodes):
    communities = np.repeat(np.arange(len(cover)), list(map(len, cover)))
    return Memberships.from_pairs(np.concatenate(list(map(list, cover))), communities, None, nodes)


def runs_of(covers, nodes):
    return Runs([Layer(by_node(cover, nodes), None, np.array(list(map(len, cover))), 0, 0) for cover in covers])


def test_communities_and_members_need_a_majority():
    covers = [[{0, 1, 2, 3}, {6, 7, 8}], [{0, 1, 2, 3, 4}, {5, 9}], [{0, 1, 2, 4, 5}, {6, 7, 8, 9}]]
    members = runs_of(covers, 10).agreed(complete=False).transposed(2).rows
    assert sorted(part.tolist() for part in np.split(members.items, members.offsets[1:-1])) == [
        [0, 1, 2, 3, 4],
        [6, 7, 8],
    ]


def test_stabilities_are_as_defined():
    covers = [list(gpucd.detect(PATCHY, seed=seed, level=0)) for seed in range(1, 4)]
    cover = gpucd.detect(PATCHY, level=0)
    communities, members = runs_of(covers, 600).stabilities(cover.members)
    for at, own in enumerate(cover):
        indices = [[len(own & other) / len(own | other) for other in run] for run in covers]
        assert communities[at] == pytest.approx(np.mean(list(map(max, indices))), abs=1e-6)
        best = [run[-1 - np.argmax(each[::-1])] for run, each in zip(covers, indices, strict=True) if max(each)]
        shares = [sum(node in other for other in best) / 3 for node in sorted(own)]
        assert members[slice(*cover.members.rows.offsets[at : at + 2])] == pytest.approx(shares)


def test_a_consensus_is_steadier_than_a_run_and_keeps_its_broad_level():
    def agreement(covers):
        return np.mean([scores.f1(*pair) for pair in itertools.combinations(covers, 2)])

    plain, thorough = (
        [gpucd.detect(PATCHY, seed=s, effort=effort) for s in range(3)] for effort in ("normal", "thorough")
    )
    assert agreement(thorough) > agreement(plain) + 0.03
    for one, other in zip(plain, thorough, strict=True):
        modularities = [scores.overlapping_modularity(each.at("broad"), PATCHY) for each in (one, other)]
        assert not other.at("broad").unassigned and modularities[1] > 0.85 * modularities[0]


def test_an_unsteady_run_says_so(command, tmp_path):
    assert "thorough" in gpucd.detect(PATCHY).summary()["advice"]
    assert "advice" not in gpucd.detect(generate.lfr(2000).graph).summary()
    nx.write_edgelist(PATCHY, path := tmp_path / "patchy.txt", data=False)
    assert "--effort thorough" in command("detect", path)[1]
    assert "the runs agree with these communities by 0." in command("detect", path, "--effort", "thorough")[1]


@pytest.mark.parametrize(("size", "dimensions", "neighbours"), [(1000, 10, 15), (600, 5, 10), (2000, 2, 10)])
def test_one_cloud_is_no_structure_but_three_are(size, dimensions, neighbours):
    points = np.random.default_rng(0).normal(size=(size, dimensions))
    assert gpucd.check(nearest_neighbours(points, neighbours), reruns=0, samples=1).verdict == "weak"
    points[:, 0] += 20 * (np.arange(size) % 3)
    assert gpucd.check(nearest_neighbours(points, neighbours), reruns=0, samples=1).verdict == "structure"
