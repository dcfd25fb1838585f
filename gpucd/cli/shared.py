"""Options and output that several commands share."""

import contextlib
import functools
import json
import os
import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from gpucd.core.wording import for_people
from gpucd.errors import SettingError, warn
from gpucd.methods.registry import DEFAULT, METHODS

_PLAIN_FLAGS = ("communities", "resolution", "min_size", "max_size", "within", "effort")


def _together(*options: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _settings(context: Any, parameter: Any, pairs: tuple[str, ...]) -> dict[str, Any]:
    chosen = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise SettingError(f"--set takes KEY=VALUE, not {pair!r}")
        chosen[name.strip().replace("-", "_")] = _value(text.strip())
    return chosen


def _value(text: str) -> Any:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return {"true": True, "false": False, "none": None, "null": None}.get(text.lower(), text)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
seed_option = click.option("--seed", type=int, default=0, help="The same seed gives the same result.  [default: 0]")


nodes_option = click.option(
    "--nodes", multiple=True, metavar="TABLE", help="A table of the nodes' names and attributes, or gene sets (.gmt)."
)


retitle_option = click.option(
    "--retitle", metavar="TABLE", help="Your own titles: a table with the columns community and title."
)


def retitled(cover: Any, table: str | None) -> Any:
    if table is None:
        return cover
    from gpucd.descriptions.titled_files import read_titles

    return cover.retitled(read_titles(table))


def _flags_as_settings(command: Callable[..., Any]) -> Callable[..., Any]:
    """Hand the flags for the default method's settings to the command as if they had come by --set."""

    @functools.wraps(command)
    def run(no_overlap: bool, assign_all: bool, level: str | None, **rest: Any) -> Any:
        flags = {name: rest.pop(name) for name in _PLAIN_FLAGS} | {"level": level and _value(level)}
        flags |= {"overlap": False if no_overlap else None, "assign_all": assign_all or None}
        rest["chosen"] |= {name: value for name, value in flags.items() if value is not None}
        return command(**rest)

    return run


place_options = _together(
    seed_option,
    click.option("--backend", default="auto", metavar="NAME", show_default=True, help="auto, cuda, cpu or numpy."),
    click.option("--threads", type=int, help="Threads of the cpu backend.  [default: all cores]"),
    click.option("--device", type=int, metavar="N", help="The GPU to use, by its number."),
)
method_options = _together(
    _flags_as_settings,
    click.option("-m", "--method", default=DEFAULT, metavar="NAME", show_default=True, help=", ".join(METHODS) + "."),
    click.option("--set", "chosen", multiple=True, metavar="KEY=VALUE", callback=_settings, help="A method's setting."),
    click.option("--communities", type=int, metavar="K", help="Exactly this many communities."),
    click.option("--level", metavar="N|broad", help="A level of the hierarchy; broad has a few large groups."),
    click.option("--resolution", type=float, metavar="R", help="As in Leiden's method: higher gives smaller groups."),
    click.option("--min-size", type=int, metavar="N", help="Merge smaller communities into their neighbours."),
    click.option("--max-size", type=int, metavar="N", help="Split larger communities."),
    click.option("--within", metavar="FILE", help="Use only the nodes that this file lists."),
    click.option("--no-overlap", is_flag=True, help="At most one community for each node."),
    click.option("--assign-all", is_flag=True, help="A community for each node that has an edge."),
    click.option("--effort", metavar="quick|normal|thorough", help="quick is for batches; thorough pools 8 runs."),
    click.option("--refine", is_flag=True, help="Clean the result up with the default method."),
    place_options,
)
read_options = _together(
    click.option("--order", default="sorted", metavar="sorted|appearance", help="How to order the nodes."),
    click.option(
        "--format", metavar="NAME", help="Where the content misleads: edgelist, matrix, adjlist, edgeindex, gml, ..."
    ),
    click.option("--source", metavar="COLUMN", help="One end of each edge: a name, or a number from 0."),
    click.option("--target", metavar="COLUMN", help="The other end."),
    click.option("--weight", default="auto", metavar="COLUMN", help="The weights' column or attribute, or 'none'."),
    click.option("--distance", metavar="COLUMN", help="In place of weights: a column in which small means close."),
    click.option("--missing", metavar="TEXT", help="What stands for no node, such as NA; '' for only an empty cell."),
    click.option("--split", metavar="CHARACTER", help="What parts the nodes in a cell that lists several, or 'none'."),
    click.option("--delimiter", metavar="CHARACTER", help="What separates columns; also 'tab' or 'space'."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--comments", metavar="CHARACTERS", help="What starts a comment line; '' for nothing."),
    click.option("--decimal", metavar=".|,", help="The decimal mark of the weights."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1251."),
    click.option("--two-mode/--one-mode", default=None, help="Whether the two ends are different kinds of node."),
    click.option("--negative", default="refuse", metavar="refuse|drop", help="What to do with negative weights."),
    click.option("--repeats", metavar="once|count", help="Whether repeated edges add up to a weight."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, or the network in a zip, folder or .mat."),
)


def check_outputs(outputs: Iterable[str], inputs: Iterable[str], known: Any = None) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    from gpucd.io.results.write import WRITERS, output_ending

    for output in outputs:
        output_ending(output, known or WRITERS)
        check_not_input(output, inputs)


def check_not_input(output: str, inputs: Iterable[str]) -> None:
    for path in inputs:
        with contextlib.suppress(OSError):  # either may not exist, or be no file
            if os.path.samestat(
                os.stat(output), os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(os.path.expanduser(path))
            ):
                raise SettingError(f"{output} is an input; write the result to another file")


def cover_of(
    file: str, graph: str | None, nodes: tuple[str, ...], method: str, chosen: dict[str, Any], **keywords: Any
) -> Any:
    """The result in a file, with its network if that is given; or the communities of the network in the file."""
    from gpucd import detection
    from gpucd.io.networks.options import READ_KEYWORDS
    from gpucd.io.networks.read import read
    from gpucd.io.results.imports import with_context
    from gpucd.io.results.load import is_result, load_cover

    if not graph and not is_result(file):
        detection.check_keywords(method, chosen)
        return detection.detect(file, method, nodes=nodes or None, **keywords | chosen)
    network = read(graph, **{name: keywords[name] for name in READ_KEYWORDS}) if graph else None
    cover = with_context(load_cover(file), network, nodes or None)
    if others := sorted(chosen.keys() - {"level", "communities"}) + ["refine"] * keywords["refine"]:
        warn(f"{others[0]} needs a new run, and is ignored; a saved result takes --level or --communities")
    if chosen := {name: value for name, value in chosen.items() if name not in others}:
        cover = cover.at(**chosen)
        if len(cover) != chosen.get("communities", len(cover)):
            warn(f"no saved level has {chosen['communities']:,} communities; the nearest has {len(cover):,}")
    return cover


def printable(text: str) -> str:
    """One line in which a label or a file name cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def print_json(values: dict[str, Any]) -> None:
    click.echo(json.dumps(values))


def print_fields(values: dict[str, Any], indent: str = "") -> None:
    width = max(map(len, values), default=0)
    for name, value in values.items():
        click.echo(f"{indent}{name.replace('_', ' '):<{width}}  {printable(for_people(value))}")
