"""`gpucd batch`."""

import os
from typing import Any

import click

from gpucd.cli import shared


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="FOLDER", help="For the results and summary.csv.")
@click.option(
    "--save", "formats", multiple=True, default=["npz"], metavar="ENDING", help="Each result's format.  [default: npz]"
)
@click.option("--jobs", type=int, help="Worker processes.  [default: one per GPU or core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
@shared.method_options
@shared.json_option
@shared.read_options
def batch(
    files: tuple[str, ...], output: str, method: str, chosen: dict[str, Any], as_json: bool, **keywords: Any
) -> int:
    """Find the communities of many networks: files, patterns or folders.

    A second run skips what is finished. The exit status is 1 if any network failed.
    """
    from gpucd import batches, detection

    detection.check_keywords(method, chosen)
    defaults = {"order": "sorted", "weight": "auto", "refine": False, "negative": "refuse"}
    given = {
        name: value for name, value in (keywords | chosen).items() if name in chosen or value != defaults.get(name)
    }
    rows = batches.batch(files, output, method, **given)
    failed = [row for row in rows if row["status"] != "ok"]
    for row in failed:
        where = "" if row["input"] in row["message"] else f"{row['input']}: "
        click.echo(shared.printable(f"gpucd: {where}{row['message']}"), err=True)
    if as_json:
        shared.print_json({"networks": rows, "failed": len(failed)})
    else:
        skipped = sum(row["skipped"] for row in rows)
        counts = f"{len(rows) - len(failed) - skipped} done, {skipped} already done, {len(failed)} failed"
        click.echo(shared.printable(f"{counts}; see {os.path.join(output, batches.SUMMARY)}"))
    return 1 if failed else 0
