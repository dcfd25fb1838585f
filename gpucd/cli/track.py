"""`gpucd track`."""

import collections
from typing import Any

import click

from gpucd.cli import shared
from gpucd.errors import SettingError

_MOST_EVENTS = 20


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--time", metavar="COLUMN", help="The column of times, where FILE is one log of edges.")
@click.option("--every", metavar="SPAN", help="The length of a snapshot of the log, such as 7d, '1 month' or 3600.")
@click.option("-o", "--output", "outputs", multiple=True, metavar="FILE", help="A .npz, .csv, .parquet or .html file.")
@click.option("--events", metavar="FILE", help="Write the table of events, as .csv or .json.")
@shared.nodes_option
@shared.place_options
@shared.json_option
@shared.read_options
def track(
    files: tuple[str, ...],
    outputs: tuple[str, ...],
    events: str | None,
    nodes: tuple[str, ...],
    as_json: bool,
    **keywords: Any,
) -> None:
    """Follow communities through time: in a FILE for each snapshot, in order, or in one log with --time."""
    import gpucd
    from gpucd.io.results import write_timeline

    if (keywords["time"] is not None) != (len(files) == 1):
        raise SettingError("give a file for each snapshot, or one log of edges with --time COLUMN")
    shared.check_outputs(outputs, [*files, *nodes], write_timeline.ENDINGS)
    shared.check_outputs(filter(None, [events]), [*files, *nodes], write_timeline.EVENT_ENDINGS)
    timeline = gpucd.track(files[0] if len(files) == 1 else files, nodes=nodes or None, **keywords)
    for output in outputs:
        timeline.save(output)
    if events:
        timeline.save_events(events)
    if as_json:
        snapshots = [{"time": name} | cover.summary() for name, cover in zip(timeline.times, timeline, strict=True)]
        facts = {"snapshots": snapshots, "titles": timeline.titles, "events": write_timeline.encoded_events(timeline)}
        shared.print_json(facts | timeline.stats)
    else:
        _describe(timeline, [*outputs, *filter(None, [events])])


def _describe(timeline: Any, written: list[str]) -> None:
    kinds = collections.Counter(row["event"] for row in timeline.events)
    lines = [
        f"communities: {len(timeline.titles):,}; snapshots: {len(timeline):,}, from {timeline.times[0]} to "
        f"{timeline.times[-1]}; pooled to find the communities: {timeline.stats['window']:,} at a time",
        "events: " + (", ".join(f"{kind} {count:,}" for kind, count in kinds.most_common()) or "none"),
    ]
    for row in timeline.events[: 0 if written else _MOST_EVENTS]:
        other = "" if row["other"] is None else f", with #{row['other']}"
        named = f"#{row['community']} ({timeline.titles[row['community']]})"
        lines.append(
            f"{row['time']}: {row['event']} of {named}{other}; {row['size_before']} to {row['size_after']} nodes"
        )
    if written or len(timeline.events) > _MOST_EVENTS:
        lines.append(f"wrote {', '.join(written)}" if written else "use --events table.csv for all events")
    click.echo("\n".join(map(shared.printable, lines)))
