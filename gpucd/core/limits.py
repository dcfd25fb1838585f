"""Limits on input. They are far above real use, and refuse a damaged or hostile file before it fills memory."""

from gpucd.core.machine import free_memory, readable_size
from gpucd.errors import TooLargeError

NODES = 2**31 - 2
EDGES = 2**36
LINE_BYTES = 1 << 26
NESTING = 100
UNPACKED_BYTES = 1 << 38
UNPACKED_RATIO = 500
"""How many times its own size an archive may unpack to, once past UNPACKED_FREELY."""
UNPACKED_FREELY = 1 << 27

_BYTES_PER_NODE = 64
_BYTES_PER_EDGE = 64


def check_size(nodes: int, edges: int, where: str) -> None:
    """Refuse a graph, or a header's claim of one, that is past the limits or would not fit in memory."""
    for count, limit, kind in ((nodes, NODES, "nodes"), (edges, EDGES, "edges")):
        if count > limit:
            raise TooLargeError(f"{where}: {count:,} {kind} is past the limit of {limit:,}")
    size = nodes * _BYTES_PER_NODE + edges * _BYTES_PER_EDGE
    if size > 1 << 26 and size > (free := free_memory()):
        raise TooLargeError(
            f"{where}: a graph of {nodes:,} nodes and {edges:,} edges needs {readable_size(size)} "
            f"but {readable_size(free)} is free"
        )
