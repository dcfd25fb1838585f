"""Finds the distinct values of a long Arrow column."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa

from gpucd.core import machine
from gpucd.core.arrays import offsets_of

SPLIT_FROM = 1 << 21
_BUCKETS = 32


def interned(chunks: list[Any]) -> tuple[Any, np.ndarray]:
    """The distinct values, in any order, and the place among them of each value of the chunks.

    Arrow's own table is filled by one thread and outgrows the cache, so much text is first dealt into buckets.
    """
    chunks = [chunk for chunk in chunks if len(chunk)]
    if sum(map(len, chunks)) < SPLIT_FROM or pa.types.is_integer(chunks[0].type):
        return _encoded(chunks)
    with ThreadPoolExecutor(min(machine.cores(), pa.cpu_count())) as pool:
        dealt = list(pool.map(_dealt, chunks))
        buckets = [[texts[ends[b] : ends[b + 1]] for texts, ends, _ in dealt] for b in range(_BUCKETS)]
        filled = [bucket for bucket in buckets if any(map(len, bucket))]
        encoded = list(pool.map(_encoded, filled))
    firsts = np.cumsum([0] + [len(names) for names, _ in encoded], dtype=np.int32)
    pieces = [
        np.split(places + first, np.cumsum([len(piece) for piece in bucket[:-1]], dtype=np.int64))
        for bucket, (_, places), first in zip(filled, encoded, firsts, strict=False)
    ]
    places, start = np.empty(sum(map(len, chunks)), np.int32), 0
    for (_, _, order), *parts in zip(dealt, *pieces, strict=True):
        places[start:][order] = np.concatenate(parts)
        start += len(order)
    return pa.concat_arrays([names for names, _ in encoded]), places


def _encoded(chunks: list[Any]) -> tuple[Any, np.ndarray]:
    encoded = pa.chunked_array([chunk for chunk in chunks if len(chunk)]).dictionary_encode().chunks
    return encoded[-1].dictionary, np.concatenate([chunk.indices.to_numpy() for chunk in encoded])


def _dealt(texts: Any) -> tuple[Any, np.ndarray, np.ndarray]:
    """The texts in the order of their buckets, which three of their bytes pick; the buckets' ends; and that order."""
    _, offsets, data = texts.buffers()
    bounds: np.ndarray = np.frombuffer(offsets, np.int32 if texts.type == pa.string() else np.int64)[texts.offset :]
    starts, lengths = bounds[: len(texts)], np.diff(bounds[: len(texts) + 1])
    buckets, letters = np.zeros(len(texts), np.uint8), np.frombuffer(data or b"\0", np.uint8)
    for place in (lengths >> 2, lengths >> 1, lengths - 1):
        buckets = buckets * 11 + letters.take(starts + place, mode="clip")
    buckets = buckets % _BUCKETS * (lengths > 0)
    order = np.argsort(buckets, kind="stable").astype(np.int32)
    return texts.take(order), offsets_of(np.bincount(buckets, minlength=_BUCKETS)), order
