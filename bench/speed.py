"""Every method and peer on the same graphs: time, peak memory and accuracy."""

import functools
import statistics
import time
from collections.abc import Iterator
from typing import Any

import gpucd
from bench import peers
from bench.harness import (
    DATA,
    SCRATCH,
    THREADS,
    Case,
    apart,
    generated,
    hub_cases,
    large_cases,
    peak_megabytes,
    print_table,
    shared,
    timed,
)
from bench.plot import plot_accuracy
from gpucd.backends.choose import device_is_sound

_SLOWEST = ("CDlib SLPA", "CDlib DEMON")
_SLOW = ("igraph Infomap", *_SLOWEST)
_THREADED = ("evidence", "mdpa")
_TURNS = 11
_PATIENCE = 300


def measure(case: list[Any], program: str, repeats: int, **keywords: Any) -> dict[str, Any]:
    """`program` is a peer, or a method with an optional " on cuda"."""
    _, edges, truth, score = case
    graph, (method, _, backend) = gpucd.read(edges), program.partition(" on ")
    if program in peers.PEERS:
        seconds, result = timed(peers.prepare(program, graph), repeats)
        peak, found, stages = peak_megabytes(), peers.communities(program, result, graph), {}
    else:
        run: Any = functools.partial(gpucd.detect, method=method, backend=backend or "cpu", threads=THREADS, **keywords)
        run(gpucd.generate.lfr(200).graph)  # imports and kernel compilation are not the method's time
        seconds, found = timed(lambda: run(graph), repeats)
        peak, stages = peak_megabytes(), found.seconds
    groups = set(map(frozenset, gpucd.load(truth))) if score == "recall" else truth
    accuracy = truth and getattr(gpucd.scores, score)(found, groups, graph.labels)
    return {"seconds": seconds, "megabytes": peak, "accuracy": accuracy, "stages": stages}


def ruler(case: Case) -> float:
    return apart(measure, case._replace(truth=None, score=""), "NetworKit PLM", 5)["seconds"]


def compare(quick: bool, turns: int, plot: str | None) -> None:
    """The small graph is for the peers that cannot finish the large ones; `quick` leaves all slow peers out."""
    programs = [*gpucd.METHODS, *(peer for peer in peers.PEERS if peer != "cuGraph Leiden")]
    if device_is_sound():
        programs += [f"{method} on cuda" for method in gpucd.METHODS] + ["cuGraph Leiden"]
    small, results = [] if quick else [shared("lfr-light") if DATA else generated(5000)], {}
    for case in large_cases() + hub_cases() + small:
        left_out = _SLOW if quick or not case.truth else () if case in small else _SLOWEST
        runs = _in_turns(case, [program for program in programs if program not in left_out], 1 if quick else turns)
        results[case] = {program: _median(each) for program, each in runs.items() if each}
        header = "program", "seconds", "range", "PLM", "peak MB", case.score, "stages (seconds)"
        plm = results[case]["NetworKit PLM"]["seconds"]
        print_table(case.name, header, ([program, *_cells(each, plm)] for program, each in runs.items()))
    if plot:
        plot_accuracy({case: each for case, each in results.items() if case.truth}, plot)


def _in_turns(case: Case, programs: list[str], turns: int) -> dict[str, list[dict[str, Any]]]:
    """Each turn runs every program once, so that a busy spell of the machine slows them alike. The first is scored."""
    runs: dict[str, list[dict[str, Any]]] = {program: [] for program in programs}
    for turn in range(turns):
        for program in programs:
            if turn and (program in _SLOW or not runs[program]):
                continue
            given = case._replace(truth=None, score="") if turn else case
            if result := apart(measure, given, program, 1, patience=_PATIENCE):
                runs[program].append(result)
    return runs


def _median(runs: list[dict[str, Any]]) -> dict[str, Any]:
    return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2] | {"accuracy": runs[0]["accuracy"]}


def _cells(runs: list[dict[str, Any]], plm: float) -> list[Any]:
    if not runs:
        return [f"no answer in {_PATIENCE}", "", "", "", "", ""]
    run, times = _median(runs), [each["seconds"] for each in runs]
    spread = f"{min(times):.2f}–{max(times):.2f}" if len(runs) > 1 else ""
    stages = ", ".join(f"{name} {took:.2f}" for name, took in run["stages"].items())
    accuracy = "" if run["accuracy"] is None else f"{run['accuracy']:.3f}"
    return [run["seconds"], spread, run["seconds"] / plm, round(run["megabytes"]), accuracy, stages]


def threads() -> None:
    """Runs on one thread and on two take turns, so that a busy machine slows both alike."""
    rows = ([case.name, method, *apart(speed_up, case.edges, method)] for case in large_cases() for method in _THREADED)
    header = "graph", "method", f"median of {_TURNS} pairs", "lowest", "highest", "cores kept busy"
    print_table("Speed on 2 threads over that on 1", header, rows)


def speed_up(edges: str, method: str) -> list[float]:
    run = functools.partial(gpucd.detect, gpucd.read(edges), method, backend="cpu")
    run(threads=2)
    ratios, busy = [], []
    for _ in range(_TURNS):
        one, start = timed(functools.partial(run, threads=1))[0], time.process_time()
        two = timed(functools.partial(run, threads=2))[0]
        ratios.append(one / two)
        busy.append((time.process_time() - start) / two)
    return [statistics.median(ratios), min(ratios), max(ratios), statistics.median(busy)]


def hard() -> None:
    """Graphs with very large cliques, or about 18,000 of lz's hubs."""
    from gpucd.io.networks.write_edges import write_edges

    write_edges(gpucd.generate.random_graph(195_000, 487_000), flat := SCRATCH / "flat.txt")
    cases = [(Case("random, 195,000 nodes", str(flat)), ["lz"])]
    if DATA:
        cases.append((Case("CA-HepPh", f"{DATA}/real/CA-HepPh.txt.gz"), list(gpucd.METHODS)))

    def rows() -> Iterator[list[Any]]:
        for case, methods in cases:
            for method in methods:
                if result := apart(measure, case, method, 1):  # else it has reported the failure
                    yield [case.name, method, result["seconds"], round(result["megabytes"])]

    print_table("Hard graphs", ["graph", "method", "seconds", "peak MB"], rows())
