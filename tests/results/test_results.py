"""Covers, hierarchies, and the files that they are saved in."""

import csv
import datetime
import io
import json
import resource
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import gpucd
from gpucd.core.labels import label_array, sorted_order
from gpucd.io.results.write import WRITERS
from gpucd.results.memberships import Memberships
from support.graphs import karate

AWKWARD = ["=1+1", "'=2", "+a", "-3", "@b", "a\tb", "c,d", 'e"f', '"', "g\nh", "i\r\nj", " k ", "#l", "", "<b>", "007"]


def cover_of(communities, labels=None):
    labels = label_array(labels or list(set().union(*communities)))
    labels = labels[sorted_order(labels)]
    numbers = {label: number for number, label in enumerate(labels.tolist())}
    pairs = [(row, numbers[label]) for row, members in enumerate(communities) for label in members]
    rows, items = np.array(pairs, np.int64).reshape(-1, 2).T
    return gpucd.Cover(labels, Memberships.from_pairs(rows, items, 1 / (3 + items), len(communities))).ordered()


def test_cover_reads_like_a_list_of_sets():
    cover = cover_of([{"c", "d"}, {"a", "b", "c"}], list("abcde"))
    assert list(cover) == [{"a", "b", "c"}, {"c", "d"}] and cover[-1] == cover[1:][0]
    assert {"c", "d"} in cover and cover.index({"c", "d"}) == 1
    assert cover.of("c") == pytest.approx({0: 0.2, 1: 0.2}) and cover.of("e") == {}
    assert (cover.overlapping, cover.unassigned) == ({"c"}, {"e"})
    with pytest.raises(KeyError, match="no node 'z'"):
        cover.of("z")
    with pytest.raises(gpucd.SettingError, match="no hierarchy"):
        cover.at(1)


def test_shallow_branches_stay_distinct_at_the_deepest_level():
    leaves = cover_of([{0, 1, 2}, {2, 3}, {4, 5}, {6}])
    parents, heights = np.array([4, 4, 5, 5, 5, -1]), np.array([0, 0, 0, 0, 1, 2.0])
    tree = gpucd.Hierarchy(leaves.labels, leaves.members, parents, heights, np.arange(3))
    assert list(tree.cut(0)) == list(leaves)
    assert list(tree.cut(1)) == [{0, 1, 2, 3}, {4, 5}, {6}]
    assert list(tree.cut(2)) == list(tree.cut(99)) == [set(range(7))]
    assert tree.children(5) == [2, 3, 4]


texts = st.text(st.characters(codec="utf-8"), max_size=4) | st.sampled_from([*AWKWARD, "1", "2", "node", "a b"])
communities = st.one_of(
    st.lists(st.sets(kind, min_size=1, max_size=5), max_size=4) for kind in (texts, st.integers(-5, 2**62))
)


@pytest.mark.parametrize("ending", [".npz", ".json", ".csv", ".csv.gz", ".cmty"])
@given(communities=communities)
@example(communities=[set(AWKWARD), {"x"}])
@example(communities=[{label} for label in AWKWARD if "\t" not in label] + [{"a b"}])
@example(communities=[{"a b"}, {"c\td"}])
@example(communities=[{"1", "2"}, {"3"}])
def test_round_trip_whatever_the_labels_hold(ending, communities, tmp_path):
    cover = cover_of(communities)
    cover.save(tmp_path / f"cover{ending}")
    loaded = gpucd.load(tmp_path / f"cover{ending}")
    assert list(loaded) == list(cover)
    assert ending == ".cmty" or loaded == cover


@pytest.mark.parametrize("ending", [".npz", ".json"])
def test_labels_of_other_types_are_saved_whole(ending, tmp_path):
    labels = [1, "1", 2.5, (1, ("a", None)), frozenset([1, 2]), b"\xff", 10**30, datetime.date(2020, 1, 2), "\ud800"]
    (cover := cover_of([set(labels[:4])], labels)).save(tmp_path / f"cover{ending}")
    assert gpucd.load(tmp_path / f"cover{ending}") == cover


def test_labels_that_a_format_would_confuse_are_refused(tmp_path):
    with pytest.raises(gpucd.OutputError, match="same text"):
        cover_of([{1, "1"}]).save(tmp_path / "cover.csv")
    with pytest.raises(gpucd.OutputError, match="type object"):
        cover_of([{object()}]).save(tmp_path / "cover.npz")
    assert list(tmp_path.iterdir()) == []


def test_plain_formats_are_what_other_programs_expect(tmp_path):
    cover = cover_of([{1, 2, 30}, {30, 4}])
    for ending in (".cmty", ".csv", ".json"):
        cover.save(tmp_path / f"cover{ending}")
    assert (tmp_path / "cover.cmty").read_text() == "1\t2\t30\n4\t30\n"
    assert (tmp_path / "cover.csv").read_text().splitlines()[:3] == [
        "node,community,strength",
        "1,0,0.33333334",
        "2,0,0.25",
    ]
    assert json.loads((tmp_path / "cover.json").read_text())["communities"] == [[1, 2, 30], [4, 30]]


def test_no_csv_cell_is_a_formula(tmp_path):
    cover_of([{*AWKWARD, "\t=1", " =1"}]).save(tmp_path / "cover.csv")
    with open(tmp_path / "cover.csv", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


@pytest.mark.parametrize("ending", WRITERS)
def test_a_failed_write_leaves_the_old_file(ending, tmp_path):
    (path := tmp_path / f"cover{ending}").write_text("old")
    script = f"""if True:
        import gpucd, resource, signal
        cover = gpucd.lz(gpucd.generate.random_graph(3000, 9000))
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit({resource.RLIMIT_FSIZE}, (500, 500))
        cover.save({str(path)!r})"""
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert "OutputError: cannot write" in run.stderr
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def saved_with(tmp_path, **changes):
    gpucd.lz(karate()).save(path := tmp_path / "cover.npz")
    np.savez(path, **dict(np.load(path)) | changes)
    return path


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format_version": np.array(4)}, "version 4, newer than .* upgrade"),
        ({"labels": np.array([print, 1], object)}, "pickled"),
        ({"labels": np.arange(5)}, "damaged"),
        ({"members/offsets": np.array([0, 60, 51])}, "damaged"),
        ({"hierarchy/parents": np.array([1, 0, -1])}, "damaged"),
        ({"record_json": np.frombuffer(b"[]", np.uint8)}, "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(changes, complaint, tmp_path):
    with pytest.raises(gpucd.InputError, match=complaint):
        gpucd.load(saved_with(tmp_path, **changes))


def test_an_array_that_claims_to_be_huge_is_refused(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<i8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(tmp_path / "cover.npz", "w") as archive:
        archive.writestr("labels.npy", header.getvalue())
    with pytest.raises(gpucd.InputError, match="size that it claims"):
        gpucd.load(tmp_path / "cover.npz")
