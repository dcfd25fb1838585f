"""`gpucd.report`: one page about a result, which needs no network to be read."""

import os
from typing import Any, BinaryIO

from gpucd.checks import chance
from gpucd.io.results.write import open_output, output_ending
from gpucd.reports.page import render
from gpucd.results.cover import Cover
from gpucd.results.imports import with_context

_SAMPLES, _RERUNS = 2, 1


def report(
    cover: Any,
    path: str | os.PathLike[str],
    *,
    graph: Any = None,
    check: Any = True,
    title: str | None = None,
    nodes: Any = None,
) -> None:
    """Write a self-contained HTML page about a cover.

    Args:
        cover: A `Cover`, collections of labels, or a file.
        path: The page to write.
        graph: The network, where the cover was loaded or made elsewhere. Its pictures and the self-check need it.
        check: True to run the self-check, False not to, or an outcome of `gpucd.check` to show.
        title: The page's heading; the name of the network's file by default.
        nodes: A table of the nodes, or gene sets, as `gpucd.describe` takes them: for names and titles.
    """
    output_ending(path, [".html"])
    page = _page(with_context(cover, graph, nodes), check, title)
    with open_output(path) as file:
        file.write(page)


def write_html(cover: Cover, file: BinaryIO) -> None:
    file.write(_page(with_context(cover, None, None), True, None))


def _page(cover: Cover, check: Any, title: str | None) -> bytes:
    if check is True:
        check = cover.graph is not None and chance.check(cover.graph, cover, samples=_SAMPLES, reruns=_RERUNS)
    title = os.path.basename(title or (cover.graph is not None and cover.graph.info.get("file")) or "Communities")
    return render(cover, check or None, title).encode(errors="backslashreplace")
