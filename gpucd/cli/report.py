"""`gpucd report`."""

from typing import Any

import click

from gpucd.cli import shared
from gpucd.errors import InputError


@click.command()
@click.argument("file")
@click.option("-o", "--output", default="report.html", show_default=True, metavar="FILE", help="The page to write.")
@click.option("--graph", metavar="FILE", help="The network of a saved result, for its picture and the self-check.")
@click.option("--check/--no-check", default=True, help="Run the self-check, which takes three more runs of the method.")
@shared.method_options
@shared.read_options
def report(
    file: str, output: str, graph: str | None, check: bool, method: str, chosen: dict[str, Any], **keywords: Any
) -> None:
    """Write a page about the result in FILE, or about the communities of the network in FILE."""
    from gpucd import detection, reports
    from gpucd.io.networks.options import READ_KEYWORDS
    from gpucd.io.networks.read import read
    from gpucd.io.results.load import load

    detection.check_keywords(method, chosen)
    shared.check_outputs([output], [file, *filter(None, [graph])], [".html"])
    cover = None
    if graph or file.lower().removesuffix(".gz").endswith((".npz", ".json", ".cmty")):
        try:
            cover = load(file)
        except InputError as error:
            if graph or "not a result" not in str(error):  # else it may be a SciPy matrix
                raise
    if cover is None:
        cover = detection.detect(file, method, **keywords | chosen)
    network = graph and read(graph, **{name: keywords[name] for name in READ_KEYWORDS})
    reports.report(cover, output, graph=network, check=check, title=None if file == "-" else graph or file)
    click.echo(shared.printable(f"wrote {output}"))
