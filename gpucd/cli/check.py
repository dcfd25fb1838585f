"""`gpucd check`."""

from typing import Any

import click

from gpucd.cli import shared

_SHOWN = 5
"""Communities to name at each end of the ranking."""


@click.command()
@click.argument("file")
@shared.method_options
@click.option("--cover", metavar="FILE", help="Check these communities, instead of finding them.")
@click.option("--samples", default=3, show_default=True, help="How many random graphs to run on.")
@click.option(
    "--reruns", default=2, show_default=True, help="How many runs without a fifth of the edges, for the stability."
)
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
        fields = {name: result[name] for name in ("method", "observed", "random", "mean_stability")}
        shared.print_fields(fields | _ends_of_ranking(result), "  ")


def _ends_of_ranking(result: Any) -> dict[str, str]:
    """The first and the last few communities, each with the figure that ranks it."""
    name = "significance" if result.stability is None else "stability"
    figures, ranking = dict(zip(result.confidence, result[name], strict=True)), result.ranking
    first = min(_SHOWN, (len(ranking) + 1) // 2)
    ends = {"most_trusted": ranking[:first], "least_trusted": ranking[first:][::-1][:_SHOWN]}
    return {
        end: ", ".join(f"#{each} ({figures[each]:.2f})" for each in ids) + f", by {name}"
        for end, ids in ends.items()
        if ids
    }
