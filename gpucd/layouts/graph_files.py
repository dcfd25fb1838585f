"""Writes the network with its communities as node attributes, for Gephi and Cytoscape."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core.labels import display_names
from gpucd.core.palette import colours
from gpucd.descriptions import describe
from gpucd.errors import OutputError
from gpucd.io.results.write_text import joined, write_lines
from gpucd.layouts import layout
from gpucd.results import exports
from gpucd.results.exports import label_texts

if TYPE_CHECKING:
    from gpucd.results.cover import Cover

_INTEGERS = ("community", "memberships")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CHUNK = 1 << 20


def _names(cover: "Cover") -> Any:
    """The labels as quoted XML attribute values."""
    texts = label_texts(cover.labels).to_pylist()
    if bad := next(filter(_NOT_XML.search, texts), None):
        raise OutputError(f"XML cannot hold the control character in the label {bad[:40]!r}; save as .csv or .npz")
    return pa.array(map(quoteattr, texts), pa.large_string())


def _values(cover: "Cover") -> dict[str, Any]:
    """`community` is the strongest, to colour by; `communities`, `strengths` and stabilities list all, with spaces."""
    rows, space = cover.by_node.rows, pa.scalar(" ", pa.large_string())
    return {"community": exports.strongest_ids(cover), "memberships": rows.sizes} | {
        name: pc.binary_join(pa.LargeListArray.from_arrays(rows.offsets, joined("", each)), space)
        for name, each in exports.node_lists(cover).items()
    }


def _attributes(cover: "Cover", form: str) -> tuple[list[tuple[str, str, str]], list[Any]]:
    """The id, the quoted name and the type of each exported attribute, and its element for each node, in a `form`."""
    keys, elements = [], []
    for place, (name, column) in enumerate(exports.attribute_columns(cover).items()):
        kind = {"int64": "long", "double": "double", "bool": "boolean"}.get(str(column.type), "string")
        keys.append((f"a{place}", quoteattr(_NOT_XML.sub("\ufffd", name)), kind))
        texts = pc.cast(column, pa.large_string()).to_pylist()
        safe = (each and escape(_NOT_XML.sub("\ufffd", each), {'"': "&quot;", "\n": "&#10;"}) for each in texts)
        elements.append(
            pa.array(("" if each is None else form.format(f"a{place}", each) for each in safe), pa.large_string())
        )
    return keys, elements


def _drawn(cover: "Cover", given: tuple[str, ...]) -> tuple["Cover", np.ndarray, list[str]]:
    """The cover with more attributes to export: each node's community's title, and those of x, y and label that are
    `given`, unless it has its own. The nodes' places and names follow."""
    exports.source_graph(cover, "this format")
    places, names = (10 * layout(cover)).round(2), display_names(cover.labels, cover.attributes, np.arange(cover.nodes))
    more = {"x": places[:, 0], "y": places[:, 1], "label": np.array(names, object)}
    more = {name: more[name] for name in given}
    more["community title"] = np.array([*describe(cover).titles, None], object)[exports.strongest(cover)]
    more = {name: values for name, values in more.items() if name not in cover.exported}
    return replace(cover, attributes=cover.attributes | more, exported=(*cover.exported, *more)), places, names


def _write_edges(
    cover: "Cover", file: BinaryIO, names: Any, before_weight: str, after_weight: str, ending: str
) -> None:
    sources, targets, weights = exports.source_graph(cover, "this format").edge_list()
    for first in range(0, len(sources), _CHUNK):
        piece = slice(first, first + _CHUNK)
        ends = (
            '<edge id="',
            np.arange(len(sources))[piece],
            '" source=',
            names.take(sources[piece]),
            " target=",
            names.take(targets[piece]),
        )
        write_lines(
            file, joined("", *ends, *((ending,) if weights is None else (before_weight, weights[piece], after_weight)))
        )


def _integer_labels(cover: "Cover") -> str:
    return "integer" if cover.labels.dtype != object else "text"


def write_graphml(cover: "Cover", file: BinaryIO) -> None:
    names, values, cover = _names(cover), _values(cover), _drawn(cover, ("x", "y", "label"))[0]
    keys = [
        f'<key id="{name}" for="node" attr.name="{name}" attr.type="{"int" if name in _INTEGERS else "string"}"/>\n'
        for name in values
    ]
    own, elements = _attributes(cover, '<data key="{}">{}</data>')
    keys += [f'<key id="{key}" for="node" attr.name={name} attr.type="{kind}"/>\n' for key, name, kind in own]
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f"<!-- gpucd: {_integer_labels(cover)} labels -->\n{''.join(keys)}"
        '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
        '<graph edgedefault="undirected">\n'.encode()
    )
    data = [part for name, column in values.items() for part in (f'<data key="{name}">', column, "</data>")]
    write_lines(file, joined("", "<node id=", names, ">", *data, *elements, "</node>"))
    _write_edges(cover, file, names, '><data key="weight">', "</data></edge>", "/>")
    file.write(b"</graph>\n</graphml>\n")


def write_gexf(cover: "Cover", file: BinaryIO) -> None:
    names, values, (cover, places, shown) = _names(cover), _values(cover), _drawn(cover, ())
    labels = pa.array((quoteattr(_NOT_XML.sub("\ufffd", name)) for name in shown), pa.large_string())
    kinds = [
        f'<attribute id="{name}" title="{name}" type="{"integer" if name in _INTEGERS else "string"}"/>\n'
        for name in values
    ]
    own, elements = _attributes(cover, '<attvalue for="{}" value="{}"/>')
    kinds += [f'<attribute id="{key}" title={name} type="{kind}"/>\n' for key, name, kind in own]
    file.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gexf xmlns="http://www.gexf.net/1.2draft" '
        'xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">\n'
        f"<!-- gpucd: {_integer_labels(cover)} labels -->\n"
        '<graph defaultedgetype="undirected" mode="static">\n'
        f'<attributes class="node">\n{"".join(kinds)}</attributes>\n<nodes>\n'.encode()
    )
    data = [part for name, column in values.items() for part in (f'<attvalue for="{name}" value="', column, '"/>')]
    red, green, blue = np.ascontiguousarray(colours(values["community"]).T)
    colour = '</attvalues><viz:color r="', red, '" g="', green, '" b="', blue, '"/>'
    x, y = np.ascontiguousarray(places.T)
    place = '<viz:position x="', x, '" y="', y, '" z="0"/></node>'
    write_lines(
        file, joined("", "<node id=", names, " label=", labels, "><attvalues>", *data, *elements, *colour, *place)
    )
    file.write(b"</nodes>\n<edges>\n")
    _write_edges(cover, file, names, ' weight="', '"/>', "/>")
    file.write(b"</edges>\n</graph>\n</gexf>\n")
