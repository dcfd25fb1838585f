"""`gpucd detect` and `gpucd info`."""

import time
from collections.abc import Callable
from typing import Any

import click

from gpucd.cli import shared
from gpucd.core.wording import counted
from gpucd.errors import SettingError
from gpucd.methods.registry import DEFAULT

_MOST_LEVELS = 24
_FACTS: dict[str, Callable[[Any], str]] = {
    "noise": "{:.0%} of the members' edges lead out of their communities".format,
    "hubs": lambda hubs: f"{counted(hubs, 'node is a hub', 'nodes are hubs')}, from which communities spread",
    "suitable": lambda suits: f"beside random graphs, this network {'suits' if suits else 'does not suit'} the method",
    "modules": lambda count: f"{counted(count, 'group is a module', 'groups are modules')}: of nodes that link alike",
}
"""The figures of a method that a person can use."""


@click.command()
@click.argument("file")
@shared.method_options
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="FILE",
    help="The ending picks the format: .html, .png, .csv, .xlsx, .npz (everything) and more.",
)
@click.option("--from", "earlier", metavar="OLD.npz", help="Update this result of an earlier state of the network.")
@shared.nodes_option
@shared.retitle_option
@click.option(
    "--levels", is_flag=True, help="Write a column for each level, with the node's strongest community there."
)
@click.option("--all-nodes", is_flag=True, help="Write a row for each unassigned node too, in tables.")
@click.option(
    "--attributes/--no-attributes", default=None, help="Write the attributes that came with the graph too, or none."
)
@click.option("--scheduler", metavar="ADDRESS", help="Spread pcma's step 1 over this Dask scheduler's workers.")
@shared.json_option
@shared.read_options
def detect(
    file: str,
    method: str,
    chosen: dict[str, Any],
    outputs: tuple[str, ...],
    as_json: bool,
    earlier: str | None,
    scheduler: str | None,
    nodes: tuple[str, ...],
    retitle: str | None,
    levels: bool,
    all_nodes: bool,
    attributes: bool | None,
    **keywords: Any,
) -> None:
    """Find the communities of the network in FILE ('-' for standard input), or take a level of a saved .npz."""
    from gpucd import detection
    from gpucd.io.networks.reading_line import reading_line
    from gpucd.io.results.load import is_result

    if scheduler and method != "pcma":
        raise SettingError("only pcma spreads one network over a scheduler; `gpucd batch` spreads many")
    chosen |= {"client": scheduler} if scheduler else {}
    detection.check_keywords(method, chosen)
    shared.check_outputs(outputs, [file, *nodes, *filter(None, [retitle])])
    if earlier:
        cover = _updated(file, earlier, method, chosen, nodes=nodes or None, **keywords)
    elif file.lower().endswith(".npz") and is_result(file):
        cover = shared.cover_of(file, None, nodes, method, chosen, **keywords)
    else:
        cover = detection.detect(file, method, nodes=nodes or None, **keywords | chosen)
    cover, start = shared.retitled(cover, retitle), time.perf_counter()
    for output in outputs:
        cover.save(output, all_nodes=all_nodes, attributes=attributes, levels=levels)
    if outputs:
        cover.seconds["write"] = time.perf_counter() - start
    read = {} if cover.graph is None else {"input": reading_line(cover.graph)}
    if as_json:
        shared.print_json(cover.summary() | read)
    else:
        _describe(cover, outputs, read.get("input"))


def _updated(file: str, earlier: str, method: str, chosen: dict[str, Any], refine: bool, **keywords: Any) -> Any:
    from gpucd.io.results.load import load_cover
    from gpucd.timelines.updating import update

    if given := [*chosen, *["method"] * (method != DEFAULT), *["refine"] * refine]:
        flag = {"overlap": "no-overlap"}.get(given[0], given[0].replace("_", "-"))
        raise SettingError(f"--from keeps the settings of {earlier}, so it takes no --{flag}")
    return update(file, load_cover(earlier), **keywords)


def _describe(cover: Any, outputs: tuple[str, ...], read: str | None) -> None:
    summary, seconds = (
        cover.summary(),
        sum(took for stage, took in cover.seconds.items() if stage not in ("read", "write")),
    )
    overlapping = counted(summary["overlapping"], "node is", "nodes are")
    click.echo(
        f"{counted(len(cover), 'community', 'communities')} in {counted(cover.nodes, 'node')} and "
        f"{counted(cover.edges, 'edge')} ({cover.method} on {cover.backend}, {seconds:.2f} s)\n"
        f"{overlapping} in several communities, and {summary['unassigned']:,} in none"
    )
    if "unchanged" in cover.stats:
        same = counted(cover.stats["unchanged"], "community is", "communities are")
        click.echo(same + " unchanged, {changed:,} changed, {new:,} new and {ended:,} ended".format(**cover.stats))
    if read:
        click.echo(shared.printable(read))
    _list_levels(cover)
    if cover.stats.get("unsteady"):
        click.echo(
            "another seed is likely to give other communities; --effort thorough keeps what several runs agree on"
        )
    if "stability" in cover.community_data and len(cover):
        mean = cover.community_data["stability"] @ cover.sizes / cover.sizes.sum()
        click.echo(f"the runs agree with these communities by {mean:.2f}, where 1 is at best")
    if outputs:
        click.echo(shared.printable(f"wrote {', '.join(outputs)}"))
        return
    for name, sentence in _FACTS.items():
        if cover.stats.get(name) is not None:
            click.echo(sentence(cover.stats[name]))
    for name, members in cover.glimpse(5):
        click.echo(shared.printable(f"{name}: {members}"))
    click.echo("use -o report.html to explore them, -o members.csv for a table, or --json for all figures")


def _list_levels(cover: Any) -> None:
    tree = cover.hierarchy
    if tree is None or "communities" not in tree.curves or len(tree.levels) < 2:
        return
    made = cover.settings.keys() & {"communities", "resolution"}
    shown = None if made else cover.stats.get("level", cover.settings.get("level"))
    broad = tree.named("broad") if "broad" in tree.curves else None
    support = tree.curves.get("support")
    levels = [
        f"{level:g}: {tree.curves['communities'][at]:,}"
        + " (shown)" * bool(level == shown and tree.curves["communities"][at] == len(cover))
        + " (broad)" * bool(level == broad)
        + " (unsupported)" * bool(support is not None and support[at] <= 0)
        for at, level in enumerate(tree.levels[:_MOST_LEVELS])
    ]
    click.echo(
        f"communities by level, from fine to coarse  {', '.join(levels)}{', ...' * (len(tree.levels) > _MOST_LEVELS)}"
    )
    if "level" in cover.settings:
        exact = ", or --communities K for any number" * (support is not None)
        click.echo(f"use --level N for another level{exact}")
    if broad is not None and broad != shown:
        click.echo(f"use --level broad for a few large groups: {tree.curves['communities'][int(broad)]:,} of them")
    if support is not None and (support <= 0).any():
        click.echo("an unsupported level fits the network no better than a chance grouping would")


@click.command()
@click.argument("file")
@shared.json_option
@shared.read_options
def info(file: str, as_json: bool, **reading: Any) -> None:
    """Count the nodes and edges in FILE, and say how it was read."""
    from gpucd.io.networks.read import read

    graph = read(file, **reading)
    facts = {
        "nodes": graph.nodes,
        "edges": graph.edges,
        "weighted": graph.weighted,
        "isolated_nodes": int((graph.degrees == 0).sum()),
        "max_degree": int(graph.degrees.max(initial=0)),
        "label_type": "text" if graph.labels.dtype == object else "integer",
        **graph.info,
    }
    (shared.print_json if as_json else shared.print_fields)(facts)
