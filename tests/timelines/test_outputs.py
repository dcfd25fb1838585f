"""A timeline saves whole, and every export names a community by its lasting id."""

import csv
import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import gpucd
from support.series import eventful

TEAMS = pd.DataFrame({"id": range(220), "team": ["=red" if 160 <= node < 190 else "blue" for node in range(220)]})


@pytest.fixture(scope="module")
def timeline():
    return gpucd.track(eventful()[0], nodes=TEAMS)


def memberships(cover):
    return {(node, community) for community, members in zip(cover.ids.tolist(), cover, strict=True) for node in members}


def test_it_loads_whole(timeline, tmp_path):
    timeline.save(path := tmp_path / "all.npz")
    loaded = gpucd.load(path)
    assert loaded == timeline and loaded.events == timeline.events and loaded.stats == timeline.stats
    assert list(map(memberships, loaded)) == list(map(memberships, timeline))
    assert loaded[-1].to_frame().equals(timeline[-1].to_frame())
    with pytest.raises(gpucd.InputError, match="timeline"):
        gpucd.describe(path)


def test_the_sample_of_format_3_opens():
    loaded = gpucd.load(Path(__file__).parent.parent / "saved" / "v3" / "timeline.npz")
    assert loaded.times == ["May", "June"] and [row["event"] for row in loaded.events] == ["merge"]
    assert memberships(loaded[1]) == {(node, 2 * (node >= 14)) for node in range(19)}


def test_the_long_table_has_every_membership_and_its_title(timeline, tmp_path):
    expected = {(step, *pair) for step, cover in enumerate(timeline) for pair in memberships(cover)}
    timeline.save(text := tmp_path / "long.csv")
    timeline.save(packed := tmp_path / "long.parquet")
    for frame in (timeline.to_frame(), pd.read_csv(text), pd.read_parquet(packed)):
        assert set(frame[["step", "node", "community"]].itertuples(index=False, name=None)) == expected
    assert set(timeline.to_frame().query("node == 170").title) == {"=red"}
    assert set(pd.read_csv(text).query("node == 170").title) == {"'=red"}


def test_a_covers_exports_use_its_ids(timeline, tmp_path):
    cover = timeline[-1]
    assert cover.ids.tolist() != list(range(len(cover)))
    expected = memberships(cover)
    for ending in ("csv", "parquet", "graphml", "gexf", "json", "npz"):
        cover.save(tmp_path / f"last.{ending}")
    for frame in (cover.to_frame(), pd.read_csv(tmp_path / "last.csv"), pd.read_parquet(tmp_path / "last.parquet")):
        assert set(zip(frame.node, frame.community, strict=True)) == expected
    for graph in (
        cover.to_networkx(),
        nx.read_graphml(tmp_path / "last.graphml"),
        nx.read_gexf(tmp_path / "last.gexf"),
    ):
        assert {(int(node), community) for node, community in graph.nodes(data="community")} == expected
    assert all(memberships(gpucd.load(tmp_path / name)) == expected for name in ("last.json", "last.npz"))
    assert set(cover.partition().items()) == expected
    assert [row["community"] for row in gpucd.describe(cover) if row["value"] == "=red"] == list(cover.of(170))


def test_the_command(timeline, command, tmp_path):
    files = [tmp_path / f"week{step}.csv" for step in range(len(timeline))]
    for path, edges in zip(files, eventful()[0], strict=True):
        pd.DataFrame(edges, columns=["from", "to"]).to_csv(path, index=False)
    status, output, _ = command("track", *files, "--json", "--events", events := tmp_path / "events.csv")
    expected = [(f"week{row['step']}.csv", row["event"]) for row in timeline.events]
    assert status == 0 and [(row["time"], row["event"]) for row in json.loads(output)["events"]] == expected
    assert [(row["time"], row["event"]) for row in csv.DictReader(events.read_text().splitlines())] == expected
    assert "week2.csv: merge of" in command("track", *files)[1]
    assert command("track", files[0])[0] == command("track", *files, "-o", files[0])[0] == 2
