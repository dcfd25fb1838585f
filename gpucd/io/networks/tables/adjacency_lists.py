"""Tells whether each row is a node and its neighbours, and reads such rows."""

import re
from typing import Any

import numpy as np
import pyarrow.compute as pc

from gpucd.errors import InputError, warn
from gpucd.graph import Graph
from gpucd.io.networks.building import built, sides_apart, with_nodes
from gpucd.io.networks.numbering import number_text, typed_labels
from gpucd.io.networks.options import ReadOptions
from gpucd.io.networks.tables.columns import names_edges, plain_name
from gpucd.io.networks.tables.doubts import doubt_spellings
from gpucd.io.networks.tables.layout import Sample
from gpucd.io.rows import Rows, split_rows
from gpucd.io.text import Text, shown
from gpucd.io.values import matches, plain_ids

_SMALL_FILE = 1 << 22
"""Up to so many bytes a doubt is settled by splitting the whole file."""
_LISTED = 0.8
"""In an adjacency list at least this share of the neighbours have a row of their own."""
_LIST_NAMES = re.compile(r"(?:node|vertex|source)?(?:id|name)?,(?:neighbou?rs?|adjacen\w*|targets|friends)\d*")


def may_be_lists(text: Text, sample: Sample) -> bool:
    rows = [[field for field in fields if field] for _, fields in sample.rows]
    firsts, widths = [fields[0] for fields in rows], {len(fields) for fields in rows}
    if len(set(firsts)) < len(firsts) or max(widths) < 3 or any(names_edges(fields) for fields in rows[:3]):
        return sample.marked and len(set(firsts)) == len(firsts)
    orderly = all(map(str.isdecimal, firsts)) and max(map(len, firsts)) < 19 and firsts == sorted(firsts, key=int)
    return len(widths) > 2 or len(text.data) < _SMALL_FILE or orderly or sample.marked


def read_lists(text: Text, sample: Sample, options: ReadOptions, sure: bool) -> Graph | None:
    """Each row is a node and its neighbours. Unless that is `sure`, returns None where the rows do not bear it out."""
    sure = sure or sample.marked
    delimiter = "," if sample.colons and b"," in text.data and not options.delimiter else sample.delimiter
    if sample.colons:  # "a: b, c"
        text = Text(text.name, re.sub(rb"(?m)^([^:\n]+):", rb"\1" + delimiter.encode(), text.data), text.info)
    rows = split_rows(text, delimiter, sample.comment, sample.rows[0][0])
    words, owners, _ = rows.filled()
    leads = np.diff(owners, prepend=-1) > 0
    skipped = _titles(rows, words, owners) if options.header is None else int(options.header)
    words, leads, owners = words.filter(owners >= skipped), leads[owners >= skipped], owners[owners >= skipped]
    if not sure and not _bears_out(words, leads):
        return None
    if skipped and options.header is None and not _plainly_titled(rows, words):
        warn(f"{rows.locate(0)}{shown(' '.join(rows.row(0)))} was taken for a title; --no-header reads it as a row")
    (words,) = plain_ids(words)
    starts = np.flatnonzero(leads)[np.cumsum(leads) - 1]
    edges = number_text(words.take(starts[~leads]), words.filter(~leads), options.order)
    doubt_spellings(text.name, edges.labels, text.data.isascii())
    edges = sides_apart(edges, ("left", "right"), options.order) if options.two_mode else edges
    graph = built(edges, None, text.info | {"format": "adjacency list", "weights": None}, options)
    alone = words.filter(leads & np.append(leads[1:], True)).to_pylist()
    if alone and graph.labels.dtype != object and not all(type(each) is int for each in typed_labels(alone)):
        raise InputError(f"{text.name}: {shown(alone[-1])} stands alone among numbered nodes; is it a title?")
    return with_nodes(graph, alone if graph.labels.dtype == object else typed_labels(alone), options.order)


def _titles(rows: Rows, words: Any, owners: np.ndarray) -> int:
    """How many of the first rows name nothing that the others do."""
    count = 0
    while count < min(len(rows) - 2, 3):
        own, later = words.filter(owners == count), words.filter(owners > count)
        apart = rows.lines[count + 1] > rows.lines[count] + 1 and rows.lines[count + 2] == rows.lines[count + 1] + 1
        headed = _LIST_NAMES.fullmatch(",".join(map(plain_name, own[:2].to_pylist())))
        worded = not matches(own, r"^\d+$").all() and matches(later[:200], r"^\d+$").all()
        strange = not pc.any(pc.is_in(own, later)).as_py()
        spaced = len(own) > 1 and " " in "".join(own.to_pylist())
        if not (worded or headed or (strange and (apart or spaced))):
            break
        count += 1
    return count


def _plainly_titled(rows: Rows, words: Any) -> bool:
    headed = _LIST_NAMES.fullmatch(",".join(map(plain_name, rows.row(0)[:2])))
    return bool(headed) or bool(matches(words[:200], r"^\d+$").all())


def _bears_out(words: Any, leads: np.ndarray) -> bool:
    """Whether each row has a node of its own, none repeats a name, and the later columns hold nodes like the second."""
    codes = words.dictionary_encode().indices.to_numpy().astype(np.int64)
    heads, widths = codes[leads], np.diff(np.flatnonzero(leads), append=len(leads))
    if len(heads) < 3 or len(np.unique(heads)) < len(heads):
        return False
    sources, targets = np.repeat(heads, widths - 1), codes[~leads]
    if len(np.unique(sources << 32 | targets)) < len(targets) or 2 * np.count_nonzero(sources == targets) > len(heads):
        return False
    if np.isin(targets << 32 | sources, sources << 32 | targets).all():
        return True
    ragged = len(set(widths.tolist())) > 2 or (widths.max() > 3 and np.ptp(widths) > 0)
    later = np.flatnonzero(~leads & ~np.append(False, leads[:-1]))
    if ragged and widths.max() > 3 and not matches(words, r"^[-+]?\d*[.,]\d+$").any() and len(set(widths.tolist())) > 3:
        return True
    return bool((ragged or widths.min() > 3) and np.isin(codes[later], heads).mean() >= (_LISTED if ragged else 1))
