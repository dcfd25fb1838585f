"""One table of edges with times gives the snapshots that cutting it by hand does."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpucd
from support.graphs import edges_of
from support.series import eventful

SNAPSHOTS = eventful()[0][:4]
WEEKS = pd.concat(
    pd.DataFrame(edges, columns=["a", "b"]).assign(
        when=pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * 24 * step + np.arange(len(edges)) % 160, "h")
    )
    for step, edges in enumerate(SNAPSHOTS)
).sample(frac=1, random_state=0)
SECONDS = (WEEKS.when - pd.Timestamp(0)).dt.total_seconds().astype(int)
LOGS = {
    "frame": lambda: WEEKS,
    "index": lambda: WEEKS.set_index("when"),
    "periods": lambda: WEEKS.assign(when=WEEKS.when.dt.to_period("D")),
    "polars": lambda: pl.from_pandas(WEEKS),
    "records": lambda: WEEKS.to_dict("records"),
    "file": lambda: io.StringIO(WEEKS[["when", "a", "b"]].to_csv(index=False)),
    "zoned": lambda: io.StringIO(WEEKS.to_csv(index=False, date_format="%Y-%m-%dT%H:%M:%SZ")),
    "parquet": lambda: io.BytesIO(WEEKS.to_parquet()),
    "seconds": lambda: WEEKS.assign(when=SECONDS),
    "milliseconds": lambda: io.StringIO(WEEKS.assign(when=1000 * SECONDS).to_csv(index=False, sep="\t")),
    "digits": lambda: WEEKS.assign(when=WEEKS.when.dt.strftime("%Y%m%d").astype(int)),
}


def graphs(timeline):
    return [edges_of(cover.graph) for cover in timeline]


@pytest.mark.parametrize("kind", LOGS)
def test_a_shuffled_log_falls_into_its_weeks(kind):
    timeline = gpucd.track(LOGS[kind](), time="when", every="7d")
    assert graphs(timeline) == [edges_of(gpucd.read(edges)) for edges in SNAPSHOTS]
    assert timeline.times == ["2024-01-01", "2024-01-08", "2024-01-15", "2024-01-22"]


@pytest.mark.filterwarnings("ignore::gpucd.GpucdWarning")
@pytest.mark.parametrize(
    ("times", "every", "names", "weights"),
    [
        (["2023-12-31", "2024-02-01", "2024-02-29"], "1 month", ["2023-12", "2024-01", "2024-02"], [1, 0, 2]),
        (["2023-12-31", "2024-02-01", "2024-02-29"], "year", ["2023-01", "2024-01"], [1, 2]),
        ([1999, 2001, 2000], "1y", ["1999-01", "2000-01", "2001-01"], [1, 1, 1]),
        ([30, 5, 14], 10, ["5", "15", "25"], [2, 0, 1]),
        ([10, 9, 10], None, ["9", "10"], [1, 2]),
    ],
)
def test_spans_gaps_and_repeats(times, every, names, weights):
    timeline = gpucd.track(io.StringIO("".join(f"{time} x y\n" for time in times)), time=0, every=every)
    assert timeline.times == names and [sum(each.values()) for each in graphs(timeline)] == weights


@pytest.mark.parametrize(
    ("last", "keywords", "cause"),
    [
        ("03/04/2024", {}, "line 4.*03/04/2024"),
        ("", {}, "line 4"),
        ("2024-02-30", {}, "line 4"),
        ("2024-01-03", {"every": "7 fortnights"}, "every"),
        ("2024-01-03", {"every": 7}, "unit"),
        ("2024-01-03", {"every": "1s"}, "snapshots"),
        ("2024-01-03", {"time": "date"}, "not a column"),
    ],
)
def test_bad_times_name_their_cause(last, keywords, cause):
    log = io.StringIO(f"from,to,when\na,b,2024-01-01\nb,c,2024-01-02\nc,a,{last}\n")
    with pytest.raises(gpucd.GpucdError, match=cause):
        gpucd.track(log, **{"time": "when", "every": "1d"} | keywords)
