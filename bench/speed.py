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
    large_cases,
    peak_megabytes,
    print_table,
    shared,
    timed,
)
from gpucd.backends.choose import device_is_sound

_SLOW = ("igraph Infomap", "CDlib SLPA", "CDlib DEMON")
_THREADED = ("evidence", "mdpa")
_TURNS = 11
_PATIENCE = 150


def measure(case: list[Any], program: str, repeats: int) -> dict[str, Any]:
    """`program` is a peer, or a method with an optional " on cuda"."""
    _, edges, truth, score = case
    graph, (method, _, backend) = gpucd.read(edges), program.partition(" on ")
    if program in peers.PEERS:
        seconds, result = timed(peers.prepare(program, graph), repeats)
        peak, found, stages = peak_megabytes(), peers.communities(program, result, graph), {}
    else:
        run = functools.partial(gpucd.detect, method=method, backend=backend or "cpu", threads=THREADS)
        run(gpucd.generate.lfr(200).graph)  # imports and kernel compilation are not the method's time
        seconds, found = timed(lambda: run(graph), repeats)
        peak, stages = peak_megabytes(), found.seconds
    groups = set(map(frozenset, gpucd.load(truth))) if score == "recall" else truth
    accuracy = truth and getattr(gpucd.scores, score)(found, groups, graph.labels)
    return {"seconds": seconds, "megabytes": peak, "accuracy": accuracy, "stages": stages}


def ruler(case: Case) -> float:
    return apart(measure, case._replace(truth=None, score=""), "NetworKit PLM", 5)["seconds"]


def compare(quick: bool, plot: str | None) -> None:
    """The small graph is for the peers that cannot finish the large ones; `quick` leaves them out."""
    programs = [*gpucd.METHODS, *(peer for peer in peers.PEERS if peer != "cuGraph Leiden")]
    if device_is_sound():
        programs += [f"{method} on cuda" for method in gpucd.METHODS] + ["cuGraph Leiden"]
    cases, results = large_cases() + ([] if quick else [shared("lfr-light") if DATA else generated(5000)]), {}
    for case in cases:
        small = case not in large_cases()
        chosen = [program for program in programs if small or program not in _SLOW]
        results[case] = found = dict[str, Any]()
        header = "program", "seconds", "PLM", "peak MB", case.score, "stages (seconds)"
        print_table(case.name, header, _rows(case, chosen, found, quick))
    if plot:
        _plot(results, plot)


def _rows(case: Case, programs: list[str], found: dict[str, Any], quick: bool) -> Iterator[list[Any]]:
    plm = apart(measure, case, "NetworKit PLM", 3)
    for program in programs:
        repeats = 1 if quick or program in _SLOW else 3
        result = plm if program == "NetworKit PLM" else apart(measure, case, program, repeats, patience=_PATIENCE)
        if result is None:
            yield [program, f"no answer in {_PATIENCE}", "", "", "", ""]
            continue
        found[program], stages = result, ", ".join(f"{name} {took:.2f}" for name, took in result["stages"].items())
        ratio = result["seconds"] / plm["seconds"]
        yield [program, result["seconds"], ratio, round(result["megabytes"]), f"{result['accuracy']:.3f}", stages]


def _plot(results: dict[Case, dict[str, Any]], path: str) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    figure = Figure(figsize=(4.2 * len(results), 3.8), layout="constrained")
    for axes, (case, found) in zip(figure.subplots(1, len(results), squeeze=False)[0], results.items(), strict=True):
        for program, result in found.items():
            point, tint = (result["seconds"], result["accuracy"]), "#6b7680" if program in peers.PEERS else "#cc3344"
            axes.plot(*point, "o", color=tint)
            name, near = program.split()[-1] if program in peers.PEERS else program, found.values()
            left = any(1 < o["seconds"] / point[0] < 1.8 and abs(o["accuracy"] - point[1]) < 0.04 for o in near)
            axes.annotate(
                name,
                point,
                (-6 if left else 6, -3),
                textcoords="offset points",
                color=tint,
                fontsize=9,
                ha="right" if left else "left",
            )
        axes.set(title=case.name, xscale="log", xlabel="seconds", ylabel=case.score, ylim=(-0.04, 1.04), xmargin=0.25)
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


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
    """Graphs with very large cliques, hubs, or about 18,000 of lz's hubs."""
    from gpucd.io.write_edges import write_edges

    write_edges(gpucd.generate.random_graph(195_000, 487_000), flat := SCRATCH / "flat.txt")
    cases = [(Case("random, 195,000 nodes", str(flat)), ["lz"])]
    if DATA:
        cases += [
            (Case(name, f"{DATA}/real/{name}.txt.gz"), list(gpucd.METHODS)) for name in ("CA-HepPh", "BioGrid-All")
        ]

    def rows() -> Iterator[list[Any]]:
        for case, methods in cases:
            for method in methods:
                if result := apart(measure, case, method, 1):  # else it has reported the failure
                    yield [case.name, method, result["seconds"], round(result["megabytes"])]

    print_table("Hard graphs", ["graph", "method", "seconds", "peak MB"], rows())
