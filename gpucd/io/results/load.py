"""`gpucd.load`: reads a cover from any format that has one."""

import csv
import io
import json
import os
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gpucd.core import limits, settings
from gpucd.core.arrays import Csr, offsets_of
from gpucd.core.labels import LabelIndex, label_array
from gpucd.errors import InputError, brief, warn
from gpucd.io.binary import binary_format
from gpucd.io.columnar import parquet_table
from gpucd.io.networks.assembly.numbering import number_column, typed_labels
from gpucd.io.networks.files.xml_graphs import node_attributes
from gpucd.io.node_tables import frame_columns, text_of
from gpucd.io.results import truths
from gpucd.io.results.label_json import decode_label
from gpucd.io.results.load_npz import DAMAGE, check_stabilities, check_version, read_npz
from gpucd.io.results.write_npz import RECORD
from gpucd.io.results.write_text import FORMULA, JSON_FORMAT
from gpucd.io.rows import WHITESPACE, Rows, split_rows
from gpucd.io.text import Text, check_line_lengths, decode
from gpucd.io.unpack import Source, open_source
from gpucd.io.values import mask, parse_weights
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships

_OUR_HEADER = b"node,community,strength"
_FEW_LINES = 5


def load(path: Any, *, encoding: str | None = None, column: str | int | None = None, layout: str | None = None) -> Any:
    """Read a `Cover`, or a saved `Timeline`, from a file, which may be compressed. Loading never runs code.

    A .npz file gives back the whole result, and a .json file all but its hierarchy and the method's arrays other
    than stabilities. The other formats give the communities alone: ours, and those in which true communities come.

    Args:
        path: A path, "-" for standard input, or an open file.
        encoding: The text's encoding.
        column: In a table of nodes, the column of the communities, by name or by number from 0.
        layout: Where a file without a header misleads: each row is a community ("lines"), a name and a community
            ("named"), or a node and its communities ("labels").

    Returns:
        A `Cover`, or a `Timeline` if one was saved.

    Examples:
        >>> import gpucd
        >>> import networkx as nx
        >>> ring = nx.ring_of_cliques(4, 8)
        >>> cover = gpucd.detect(ring)
        >>> cover.save("ring.npz")
        >>> gpucd.load("ring.npz") == cover
        True
    """
    binary = binary_format(source := open_source(path))
    if layout is not None:
        settings.one_of("layout", layout, truths.LAYOUTS)
    if binary == "npz":
        return read_npz(source)
    if source.ending == ".npz":
        raise InputError(f"{source.name}: this is not a result that gpucd saved")
    if binary == "parquet" or source.ending == ".parquet":
        return _from_parquet(source, column)
    if source.ending in (".graphml", ".gexf") or source.data.startswith(b"<?xml "):
        return _from_xml(decode(source, encoding))
    if source.ending == ".json" or source.data.startswith(b'{"format": "%s"' % JSON_FORMAT.encode()):
        return _from_json(decode(source, encoding))
    ours = source.data.startswith(_OUR_HEADER) and column is None
    if binary or not (ours or (source.ending == ".cmty" and layout is None)):
        return truths.read_truth(text_of(source, encoding), source.ending, layout, column)
    # A quoted label may hold a carriage return or a zero of its own.
    check_line_lengths(text := decode(source, encoding, verbatim=b'"' in source.data))
    return _from_table(text) if ours else _from_lines(text)


def load_cover(path: Any, **keywords: Any) -> Cover:
    if not isinstance(found := load(path, **keywords), Cover):
        raise InputError(f"{path}: this is a timeline, not one cover; gpucd.load(path)[step] is that of a snapshot")
    return found


def is_result(path: str) -> bool:
    """Whether a file holds communities, rather than a network."""
    if path == "-" or re.search(r"\.(cmty|gmt|circles)(\.|$)", os.path.basename(path).lower()):
        return path != "-"
    if (binary := binary_format(source := open_source(path, several=True))) == "npz":
        return b"format_version.npy" in source.data
    if binary == "parquet":
        return parquet_table(source).column_names[:2] == ["node", "community"]
    return source.data.startswith((_OUR_HEADER, b'{"format": "%s"' % JSON_FORMAT.encode()))


def _from_json(text: Text) -> Cover:
    try:
        saved = json.loads(text.data)
        if not isinstance(saved, dict) or saved.get("format") != JSON_FORMAT:
            return truths.from_json(text.name, saved)
        check_version(text.name, saved["version"])
        labels = label_array([decode_label(label) for label in saved["nodes"]])
        rows = np.repeat(np.arange(len(saved["communities"])), [len(members) for members in saved["communities"]])
        items = LabelIndex(labels).require([decode_label(node) for each in saved["communities"] for node in each])
        strengths = np.array([strength for each in saved["strengths"] for strength in each], np.float32)
        members = Memberships.from_pairs(rows, items, strengths, len(saved["communities"]))
        ids = {"id": np.array(saved["ids"], np.int32).reshape(members.rows.rows)} if "ids" in saved else {}
        cover = Cover(labels, members, community_data=ids, **{name: saved["summary"][name] for name in RECORD})
        if "community_stability" in saved:
            cover.community_data["stability"] = np.array(saved["community_stability"], np.float32)
        if "stabilities" in saved:
            if list(map(len, saved["stabilities"])) != list(map(len, saved["communities"])):
                raise ValueError("stabilities does not fit the rest")
            values = np.array([value for each in saved["stabilities"] for value in each], np.float32)
            cover.member_data["stability"] = Memberships.from_pairs(rows, items, values, len(cover)).strengths
        check_stabilities(cover)
        return cover
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(f"{text.name}: the result is damaged ({brief(error)})") from None


def _from_parquet(source: Source, column: str | int | None) -> Cover:
    table = parquet_table(source)
    if column is not None or table.column_names[:3] != _OUR_HEADER.decode().split(",") or table["node"].null_count:
        return truths.from_columns(source.name, frame_columns(table) or {}, column)
    try:
        assigned = mask(table["community"].is_valid())
        names, ids = table["node"].cast(pa.large_string()), table["community"].drop_null().cast(pa.large_string())
        strengths = table["strength"].cast(pa.float32()).to_numpy()[assigned]
    except pa.ArrowException as error:
        raise InputError(f"{source.name}: {brief(error)}") from None
    labels, nodes = number_column(names, as_text=not pa.types.is_integer(table["node"].type))
    groups, communities = number_column(ids)
    return Cover(labels, Memberships.from_pairs(communities, nodes[assigned], strengths, len(groups))).ordered()


def _from_xml(text: Text) -> Cover:
    """The memberships that `Cover.save` wrote into GraphML or GEXF."""
    names, lists = node_attributes(text, ("communities", "strengths"))
    try:
        labels = label_array(names if b"<!-- gpucd: text labels -->" in text.data[:1000] else typed_labels(names))
        ids, strengths = ([value.split() for value in column] for column in lists)
        nodes = np.repeat(np.arange(len(labels)), [len(each) for each in ids])
        groups, communities = np.unique(np.array([i for each in ids for i in each], np.int64), return_inverse=True)
        values = np.array([value for each in strengths for value in each], np.float32).reshape(len(nodes))
    except DAMAGE as error:
        raise InputError(f"{text.name}: its nodes have no communities that gpucd wrote ({brief(error)})") from None
    return Cover(labels, Memberships.from_pairs(communities, nodes, values, len(groups))).ordered()


def _split(text: Text, delimiter: str, first_line: int = 1) -> Rows:
    """Unlike an edge list's fields, quoted ones here are kept exactly."""
    if b'"' not in text.data or (delimiter == WHITESPACE and not re.search(rb'(?m)^"', text.data)):
        return split_rows(text, delimiter, "#" if first_line == 1 else "", first_line)
    found, lines = [], []
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    source = io.StringIO(text.data.decode(), newline="").readlines()
    reader = csv.reader(source, delimiter=delimiter, strict=True)
    try:
        while (line := reader.line_num) < len(source):
            fields = next(reader)
            if line + 1 >= first_line and fields and not (first_line == 1 and source[line].startswith("#")):
                found.append(fields)
                lines.append(line + 1)
    except csv.Error as error:
        raise text.error(line + 1, f"a quotation mark is not closed, or stands inside a field ({error})") from None
    return Rows(text, pa.array(found, pa.large_list(pa.large_string())), np.array(lines, np.int64))


def _from_lines(text: Text) -> Cover:
    rows = _split(text, "\t" if b"\t" in text.data else WHITESPACE)
    names, owners = rows.fields.flatten(), Csr(offsets_of(rows.widths), None).owners()
    if not re.search(rb'(?m)(?:^|\t)""(?:\t|$)', text.data):  # an empty field is a label only where it is quoted
        filled = mask(pc.not_equal(names, ""))
        names, owners = names.filter(filled), owners[filled]
    if (
        len(rows) > _FEW_LINES
        and (rows.widths == 2).all()
        and truths.has_labels(rows.column(0), rows.column(1), len(rows))
    ):
        warn(f"{text.name}: each row was read as a community; --layout labels reads each as a node and its label")
    labels, nodes = number_column(names, as_text=text.data.startswith(b'"'))
    return Cover(labels, Memberships.from_pairs(owners, nodes, None, len(rows))).ordered()


def _from_table(text: Text) -> Cover:
    """The CSV that `Cover.save` writes."""
    (node, community, strength), rest = range(3), text.data[: 1 << 16].partition(b"\n")[2]
    rows = _split(text, ",", first_line=2)
    rows.refuse(rows.widths <= max(node, community), "a row needs a node and a community")
    names = pc.list_element(rows.fields, node) if b'"' in text.data and len(rows) else rows.column(node)
    names = pc.replace_substring_regex(names, f"^'({FORMULA})", r"\1")
    labels, nodes = number_column(names, as_text=rest.startswith(b'"'))
    assigned = mask(pc.not_equal(rows.column(community), ""))
    rows = rows.select(assigned)
    strengths = parse_weights(rows.column(strength), rows.locate, delimiter=",")
    rows.refuse(~((strengths > 0) & (strengths <= 1)), "a strength must be above 0 and at most 1")
    ids, communities = number_column(rows.column(community))
    return Cover(labels, Memberships.from_pairs(communities, nodes[assigned], strengths, len(ids))).ordered()
