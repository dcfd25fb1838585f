"""How many cores and how much memory this process may use, containers included."""

import os
from pathlib import Path

from gpucd.errors import SettingError

_CGROUP = Path("/sys/fs/cgroup")


def _numbers(name: str) -> list[int]:
    """The numbers in a control-group file; none where it is missing or says "max"."""
    try:
        return [int(word) for word in (_CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _numbers("cpu.max")
    return min(allowed, -(-quota[0] // quota[1])) if quota else allowed


def free_memory() -> int:
    """Bytes that can still be allocated. GPUCD_MEMORY_GB caps what the process may hold in all."""
    import psutil

    process = psutil.Process()
    held = process.memory_info()
    room = [psutil.virtual_memory().available]
    room += [limit - held.rss for limit in _numbers("memory.max") + _numbers("memory/memory.limit_in_bytes")]
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(limit - held.vms)
    if cap := os.environ.get("GPUCD_MEMORY_GB"):
        try:
            room.append(int(float(cap) * 1e9) - held.rss)
        except (ValueError, OverflowError):
            raise SettingError(f"GPUCD_MEMORY_GB must be a number, not {cap!r}") from None
    return max(0, min(room))


def readable_size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
