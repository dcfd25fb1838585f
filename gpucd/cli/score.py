"""`gpucd score`."""

from typing import Any

import click

from gpucd.cli import shared


@click.command()
@click.argument("found")
@click.option("--truth", metavar="FILE", help="The true communities.")
@click.option("--graph", metavar="FILE", help="The network; the reading options below apply to it.")
@click.option("--nodes", type=int, help="How many nodes there are, where some are in no file.")
@click.option("--column", metavar="NAME", help="The column or attribute of the true communities, in a table of nodes.")
@click.option("--layout", metavar="lines|named|labels", help="What a row of the truth is, where that is not plain.")
@shared.json_option
@shared.read_options
def score(
    found: str,
    truth: str | None,
    graph: str | None,
    nodes: int | None,
    column: str | None,
    layout: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Score the communities in FOUND against a truth, against their network, or both."""
    from gpucd import scores
    from gpucd.io.networks.read import read
    from gpucd.io.results.load import load_cover
    from gpucd.io.results.truths import from_columns

    network = None if graph is None else read(graph, **reading)
    if truth is None and column is not None and network is not None:
        true: Any = from_columns(str(graph), {"node": network.labels.astype(object)} | network.attributes, column)
    else:
        true = truth and load_cover(truth, column=column, layout=layout)
    results = scores.score(found, true, network, nodes=nodes)
    if as_json:
        shared.print_json(results)
    else:
        shared.print_fields({name: value for name, value in results.items() if not isinstance(value, list)})
