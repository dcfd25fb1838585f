"""`gpucd score`."""

from typing import Any

import click

from gpucd.cli import shared


@click.command()
@click.argument("found")
@click.option("--truth", metavar="FILE", help="The true communities.")
@click.option("--graph", metavar="FILE", help="The network; the reading options below apply to it.")
@click.option("--nodes", type=int, help="How many nodes there are, where some are in no file.")
@shared.json_option
@shared.read_options
def score(found: str, truth: str | None, graph: str | None, nodes: int | None, as_json: bool, **reading: Any) -> None:
    """Score the communities in FOUND against a truth, against their network, or both."""
    from gpucd import scores
    from gpucd.io.networks.read import read

    results = scores.score(found, truth, None if graph is None else read(graph, **reading), nodes=nodes)
    if as_json:
        shared.print_json(results)
    else:
        shared.print_fields({name: value for name, value in results.items() if not isinstance(value, list)})
