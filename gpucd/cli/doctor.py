"""`gpucd doctor`."""

from typing import TYPE_CHECKING

import click

from gpucd.cli import shared

if TYPE_CHECKING:
    from gpucd.checks.timing import Row

_COLUMNS = ("method", "graph", "edges", "CPU, s", "GPU, first run, s", "GPU, s", "CPU / GPU", "result")


@click.command()
@click.option("--bench", is_flag=True, help="Also compare and time every method on the GPU and the CPU, for minutes.")
@click.option("--device", type=int, metavar="N", help="The GPU to test, by its number.")
@shared.json_option
def doctor(bench: bool, device: int | None, as_json: bool) -> int:
    """Say which backends work here, and test each against the NumPy twins.

    With --bench it prints a Markdown table to paste into a bug report, on generated graphs of up to a million edges.
    The exit status is 1 if a backend runs but fails or gives a different answer.
    """
    from gpucd.checks import diagnosis, timing

    findings, sound = diagnosis.diagnose(device)
    findings |= timing.describe_gpu(device)
    if as_json:
        rows = list(timing.rows(device)) if bench else []
        shared.print_json(findings | ({"bench": [row._asdict() for row in rows]} if bench else {}))
        return 0 if sound and all(row.sound for row in rows) else 1
    shared.print_fields(findings, "    " * bench)  # Markdown leaves indented lines as they are
    if bench:
        click.echo(f"\n| {' | '.join(_COLUMNS)} |\n{'| --- ' * len(_COLUMNS)}|")
        for row in timing.rows(device):
            click.echo(_line(row))
            sound &= row.sound
    return 0 if sound else 1


def _line(row: "Row") -> str:
    ratio = row.cpu_seconds / row.gpu_seconds if row.cpu_seconds and row.gpu_seconds else None
    numbers = (row.cpu_seconds, row.first_gpu_seconds, row.gpu_seconds, ratio)
    cells = ["" if number is None else f"{number:.3f}" for number in numbers]
    return f"| {' | '.join([row.method, row.graph, f'{row.edges:,}', *cells, row.result.replace('|', '/')])} |"
