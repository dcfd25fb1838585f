import functools
import warnings
from collections.abc import Callable
from pathlib import Path

import click

from bench import accuracy, device, efforts, jobs, labelled, maps, papers, scaling, speed, steadiness, timelines
from bench.harness import DATA

_PARTS: dict[str, Callable[[], None]] = {
    "threads": speed.threads,
    "hard": speed.hard,
    "kernels": scaling.kernels,
    "outside": scaling.outside,
    "scaling": scaling.scaling,
    "hubs": functools.partial(scaling.scaling, hubs=True),
    "huge": scaling.huge,
    "device": device.device,
    "commands": jobs.commands,
    "reading": jobs.reading,
    "objects": jobs.objects,
    "batch": jobs.batch,
    "tracking": timelines.tracking,
    "updating": timelines.updating,
    "layouts": maps.layouts,
    "pages": maps.pages,
    "planted": accuracy.planted,
    "labelled": labelled.labelled,
    "steadiness": steadiness.steadiness,
}


@click.command()
@click.argument(
    "parts",
    nargs=-1,
    type=click.Choice(["compare", "efforts", "release", "published", "papers", *_PARTS, *papers.NAMES]),
)
@click.option("--quick", is_flag=True, help="Repeat less, and leave out the peers that take minutes.")
@click.option("--turns", default=5, type=click.IntRange(1), help="How often to time each program.")
@click.option("--plot", metavar="FILE", help="Draw accuracy against time.")
@click.option("--into", default="papers", type=Path, metavar="FOLDER", help="For the plots of `papers`.")
@click.option("--python", metavar="FILE", help="For `release`: an interpreter that has the other release installed.")
def main(parts: tuple[str, ...], quick: bool, turns: int, plot: str | None, into: Path, python: str | None) -> None:
    """Print the tables of the docs; by default `compare`, which runs every method beside its peers.

    `papers` reproduces those of the methods that are named after it, or all five.

    GPUCD_DATA names the folder of public networks. Without it the graphs are generated, and `planted`,
    `labelled` and `steadiness` cannot run. GPUCD_BENCH_THREADS sets the threads of every program, 2 by default.
    """
    if DATA is None and {"planted", "labelled", "steadiness"} & set(parts):
        raise click.UsageError("planted, labelled and steadiness need GPUCD_DATA")
    if (named := [part for part in parts if part in papers.NAMES]) and "papers" not in parts:
        raise click.UsageError(f"write papers {named[0]}")
    if "release" in parts and not python:
        raise click.UsageError("release needs --python")
    warnings.simplefilter("ignore")
    in_turns: dict[str, Callable[[], None]] = {
        "compare": lambda: speed.compare(quick, turns, plot),
        "papers": lambda: papers.papers(named or list(papers.NAMES), into, quick),
        "published": lambda: efforts.published(turns),
        "efforts": lambda: efforts.efforts(turns),
        "release": lambda: efforts.beside_release(python or "", turns),
    }
    for part in [part for part in parts if part not in named] or ["compare"]:
        (_PARTS | in_turns)[part]()


main()
