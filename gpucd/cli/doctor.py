"""`gpucd doctor`."""

import click

from gpucd.cli import shared


@click.command()
@shared.json_option
def doctor(as_json: bool) -> int:
    """Say which backends work here, and test each against the NumPy twins.

    The exit status is 1 if a backend runs but gives a different answer.
    """
    from gpucd.checks.diagnosis import diagnose

    findings, sound = diagnose()
    (shared.print_json if as_json else shared.print_fields)(findings)
    return 0 if sound else 1
