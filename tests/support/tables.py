"""One graph as a table in many layouts: with columns of times, names, indices and notes beside its ends."""

import networkx as nx
import numpy as np
import pandas as pd

SYLLABLES = ["ka", "lo", "mi", "nu", "pe", "ra", "si", "to", "vu", "ze", "bo", "di"]
END_NAMES = [
    ("source", "target"),
    ("From", "To"),
    ("person1", "person2"),
    ("a", "b"),
    ("caller", "callee"),
    ("home", "away"),
    ("src_ip", "dst_ip"),
    ("x", "y"),
]


def some_graph(rng):
    nodes, seed = int(rng.choice([14, 40, 150, 900])), int(rng.integers(1 << 30))
    return [
        lambda: nx.gnm_random_graph(nodes, 3 * nodes, seed),
        lambda: nx.barabasi_albert_graph(nodes, 2, seed),
        lambda: nx.connected_caveman_graph(nodes // 6, 6),
        lambda: nx.watts_strogatz_graph(nodes, 6, 0.2, seed),
    ][rng.integers(4)]()


def _word(number):
    return "".join(SYLLABLES[number // 12**place % 12] for place in range(3)).title()


def some_labels(rng, count):
    order = rng.permutation(count).tolist()
    return [
        list(range(count)),
        [1 + each for each in order],
        [5000 + 17 * each for each in order],
        [_word(each) for each in order],
        [f"{_word(each)} {_word(7 * each + 3)}" for each in order],
        [f"ENSG{each:05}" for each in order],
    ][rng.integers(6)]


def _extras(rng, sources, targets):
    """Each is one column, or one for each end."""
    rows, days = len(sources), np.sort(rng.integers(0, 700, len(sources)))
    dates = pd.Timestamp("2019-03-01") + pd.to_timedelta(days, "D")
    return {
        "date": {"date": dates.strftime("%Y-%m-%d")},
        "span": {"start": dates.strftime("%d/%m/%Y"), "end": (dates + pd.Timedelta("40D")).strftime("%d/%m/%Y")},
        "clock": {"ts": 1_550_000_000 + 86_400 * days + rng.integers(0, 999, rows)},
        "year": {"year": 1990 + days // 25},
        "years": {"first_year": 1990 + days // 40, "last_year": 1995 + days // 35},
        "index": {"": np.arange(rows)},
        "filtered index": {"Unnamed: 0": np.cumsum(rng.integers(1, 4, rows))},
        "id": {"edge": [f"e{row}" for row in range(rows)]},
        "note": {"note": [f"met at the {_word(each)} fair, day {each % 9}" for each in rng.integers(0, 999, rows)]},
        "citation": {"ref": [f"{_word(each)} ({1990 + each}) Nature" for each in rng.integers(0, 20, rows)]},
        "type": {"type": rng.choice(["friend", "kin", "work"], rows)},
        "classes": {"class_i": [f"c{each % 4}" for each in sources], "class_j": [f"c{each % 4}" for each in targets]},
    }


def some_table(rng):
    """A frame, its graph as weights by pairs of labels, and what was added."""
    graph = some_graph(rng)
    pairs, labels = np.array(graph.edges), some_labels(rng, len(graph))
    if rng.random() < 0.5:
        pairs = rng.permuted(rng.permutation(pairs), axis=1)
    ends = [[labels[node] for node in side] for side in pairs.T]
    blocks = [dict(zip(END_NAMES[rng.integers(len(END_NAMES))], ends, strict=True))]
    weights = [None, rng.integers(1, 10, len(pairs)), rng.integers(1, 400, len(pairs)) / 8][rng.integers(3)]
    if weights is not None:
        blocks[0][str(rng.choice(["weight", "Weight", "count", "value"]))] = weights
    extras = _extras(rng, *pairs.T)
    added = rng.choice(list(extras), rng.integers(4), replace=False).tolist()
    for name in added:
        blocks.insert(0 if "index" in name or rng.random() < 0.4 else len(blocks), extras[name])
    frame = pd.DataFrame({name: values for block in blocks for name, values in block.items()})
    values = [1] * len(pairs) if weights is None else weights.tolist()
    return frame, dict(zip(map(frozenset, zip(*ends, strict=True)), values, strict=True)), added
