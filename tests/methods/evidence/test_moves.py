"""What each move of the default method predicts, against the score that is recomputed after it."""

import networkx as nx
import numpy as np
import pytest

import gpucd
from gpucd.backends.signatures import constants
from gpucd.io.results.imports import as_cover, members_among
from gpucd.methods.common.job import Job
from gpucd.methods.evidence import search
from gpucd.methods.evidence.moves import merges, splits, sweeps
from gpucd.methods.evidence.parts import by_node, whole_of
from gpucd.methods.evidence.schedule import Schedule

seeds = pytest.mark.parametrize("seed", range(3))


def planted(seed, overlapping=0):
    graph, truth = gpucd.generate.lfr(1500, degree=12, overlapping=overlapping, seed=seed)
    return graph, [sorted(members) for members in truth]


def state_of(graph, cover):
    job = Job("test", graph, 0, "cpu", 1)
    part, members = whole_of(job), members_among(as_cover(cover), job.graph.labels)
    return part.adopting(Schedule.of("normal"), 0, by_node(job, members))


def gain_of_renaming(state, community, target):
    after, targets = state.copy(), np.arange(len(state), dtype=np.int32)
    targets[community] = target
    after.rename(targets)
    return after.score - state.score


@seeds
@pytest.mark.parametrize("overlapping", [0, 150])
def test_merges(seed, overlapping):
    graph, truth = planted(seed, overlapping)
    state = state_of(graph, [members[side::2] for members in truth[:10] for side in (0, 1)] + truth[10:])
    proposal = merges.propose_merges(state)
    actual = [gain_of_renaming(state, *pair) for pair in enumerate(proposal.partners)]
    assert min(actual) < -20 and max(actual) > 20
    # The merged community's effective size is an estimate, and so are the terms of nodes that overlap.
    assert proposal.gains == pytest.approx(actual, abs=3 + 3 * bool(overlapping), rel=0.05)


@seeds
def test_splits(seed):
    graph, truth = planted(seed)
    state = state_of(graph, [truth[at] + truth[at + 1] for at in range(0, 10, 2)] + truth[10:])
    halves, actual = splits.propose_halves(state), []
    for community in (possible := np.flatnonzero(halves.gains > splits.NO_SPLIT)):
        after = state.copy()
        splits.part(after, halves._replace(parts=(np.arange(len(state)) == community).astype(np.int64)))
        actual.append(after.score - state.score)
    assert min(actual) < -20 and max(actual) > 20
    assert halves.gains[possible] == pytest.approx(actual, abs=0.1)


@seeds
def test_dissolutions(seed):
    graph, truth = planted(seed)
    chance = np.random.default_rng(seed).permutation([node for members in truth[:6] for node in members])
    state = state_of(graph, [part.tolist() for part in np.array_split(chance, 6)] + truth[8:])
    actual = [gain_of_renaming(state, community, -1) for community in range(len(state))]
    assert min(actual) < -20 and max(actual) > 20
    assert merges.propose_dissolutions(state).gains == pytest.approx(actual, abs=0.1)


@seeds
def test_the_prices_by_which_a_node_chooses(seed):
    """They are derivatives, and leave the density term out. So the groups are large and sparse."""
    graph = nx.Graph(nx.planted_partition_graph(6, 400, 0.025, 0.002, seed=seed).edges)
    state = state_of(graph, np.arange(2400).reshape(6, 400).tolist())
    per_edge, name, noise, width = constants("evidence/sweeps.cu", "PER_EDGE NAME_COST LN_NOISE PRICES")
    prices, firsts, predicted, actual = sweeps.prices_of(state)[0].reshape(-1, width), state.firsts, [], []
    for node in range(0, 2400, 60):
        around, target = firsts[state.rows.take(np.array([node]))[0].items], (firsts[node] + 1) % 6
        links = np.bincount(around, minlength=6)
        gains = links * prices[:, per_edge] - prices[:, name] + (len(around) - links) * prices[:, noise]
        (after := state.copy()).assign(np.array([node]), 0, target, len(state))
        predicted.append(gains[target] - gains[firsts[node]])
        actual.append(after.score - state.score)
    assert predicted == pytest.approx(actual, abs=0.5, rel=0.05) and max(actual) - min(actual) > 10


@seeds
def test_a_trial_is_adopted_only_if_it_scores_better(seed):
    graph, truth = planted(seed)
    state = state_of(graph, truth[5:])
    before = state.score
    assert not search._attempt(state, lambda trial: trial.clear()) and state.score == before
    assert not search._attempt(state, search._seed, search._merge, margin=1e9) and state.score == before
    assert search._attempt(state, search._seed, search._merge) and state.score > before
