"""`gpucd.report`: one page about a result, which needs no network to be read."""

import os
from dataclasses import dataclass
from html import escape
from typing import Any, BinaryIO

from gpucd.checks import chance
from gpucd.io.results.imports import with_context
from gpucd.io.results.write import open_output, output_ending
from gpucd.reports.page import render
from gpucd.results.cover import Cover

_SAMPLES, _RERUNS = 2, 1


@dataclass(repr=False)
class Report:
    """A page, which a notebook shows in a frame of its own."""

    html: str

    def _repr_html_(self) -> str:
        style = "width:100%;height:860px;border:0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return f"<Report: a page of {len(self.html) / 1e6:.1f} MB>"


def report(
    cover: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    graph: Any = None,
    check: Any = True,
    title: str | None = None,
    nodes: Any = None,
) -> Report:
    """Make a self-contained HTML page about a cover, with a map of the network to explore.

    Args:
        cover: A `Cover`, collections of labels, or a file.
        path: The file to write, if any. A notebook shows the page that is returned.
        graph: The network, where the cover was loaded or made elsewhere. The map's edges and the self-check need it.
        check: True to run the self-check, False not to, or an outcome of `gpucd.check` to show.
        title: The page's heading; the name of the network's file by default.
        nodes: A table of the nodes, or gene sets, as `gpucd.describe` takes them: for names and titles.

    Returns:
        The page; its `html` is the text.

    Examples:
        >>> import gpucd
        >>> import networkx as nx
        >>> page = gpucd.report(gpucd.detect(nx.ring_of_cliques(4, 8)), "ring.html", title="Ring")
        >>> "<h1>Ring</h1>" in page.html
        True
    """
    if path is not None:
        output_ending(path, [".html"])
    page = _page(with_context(cover, graph, nodes), check, title)
    if path is not None:
        with open_output(path) as file:
            file.write(page)
    return Report(page.decode())


def write_html(cover: Cover, file: BinaryIO) -> None:
    file.write(_page(with_context(cover, None, None), True, None))


def _page(cover: Cover, check: Any, title: str | None) -> bytes:
    if check is True:
        reruns = 0 if "stability" in cover.community_data else _RERUNS  # the page shows the cover's own
        check = cover.graph is not None and chance.check(cover.graph, cover, samples=_SAMPLES, reruns=reruns)
    title = os.path.basename(title or (cover.graph is not None and cover.graph.info.get("file")) or "Communities")
    return render(cover, check or None, title).encode(errors="backslashreplace")
