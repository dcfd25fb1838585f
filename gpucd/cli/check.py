"""`gpucd check`."""

from typing import Any

import click

from gpucd.cli import shared


@click.command()
@click.argument("file")
@shared.method_options
@click.option("--cover", metavar="FILE", help="Check these communities, instead of finding them.")
@click.option("--samples", default=3, show_default=True, help="How many random graphs to run on.")
@click.option("--reruns", default=2, show_default=True, help="How many other seeds to run, for the stability.")
@shared.json_option
@shared.read_options
def check(
    file: str,
    method: str,
    chosen: dict[str, Any],
    cover: str | None,
    samples: int,
    reruns: int,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Say whether the communities of the network in FILE are more than a random graph would show."""
    from gpucd import detection
    from gpucd.checks import chance
    from gpucd.io.networks.options import READ_KEYWORDS
    from gpucd.io.networks.read import read

    detection.check_keywords(method, chosen)
    graph = read(file, **{name: keywords.pop(name) for name in READ_KEYWORDS})
    found = cover or detection.detect(graph, method, **keywords | chosen)
    del keywords["refine"]
    result = chance.check(graph, found, samples=samples, reruns=reruns, **keywords)
    if as_json:
        shared.print_json(result)
    else:
        click.echo(f"{result.verdict}: {result.sentence}")
        shared.print_fields({name: result[name] for name in ("method", "observed", "random", "mean_stability")}, "  ")
