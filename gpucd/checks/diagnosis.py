"""What `gpucd doctor` finds out: which backends run here, and whether every method agrees on all of them."""

import platform
from typing import Any

import numpy as np

from gpucd._version import __version__
from gpucd.backends import rapids
from gpucd.backends.choose import choose_backend
from gpucd.core import machine
from gpucd.core.numbers import below, draw
from gpucd.detection import detect
from gpucd.errors import BackendError, DeviceFullError, SettingError, brief, collected_warnings
from gpucd.graph import Graph, build_graph
from gpucd.methods.registry import METHODS
from gpucd.results.cover import Cover
from gpucd.results.dendrogram import Dendrogram
from gpucd.results.layers import Layers


def differences(first: Cover, second: Cover) -> list[str]:
    """The parts in which two results differ by even a bit. The backend's name and the times do not count."""
    mine, theirs = _parts(first), _parts(second)
    return [name for name in mine | theirs if mine.get(name) != theirs.get(name)]


def _parts(cover: Cover) -> dict[str, Any]:
    arrays = {"labels": cover.labels, **cover.community_data, **cover.node_data, **cover.state}
    arrays |= {"sizes": cover.sizes, "members": cover.members.rows.items, "strengths": cover.members.strengths}
    arrays |= {f"member {name}": values for name, values in cover.member_data.items()}
    if (tree := cover.hierarchy) is not None:
        leaves = {
            "sizes": tree.leaves.rows.sizes,
            "members": tree.leaves.rows.items,
            "strengths": tree.leaves.strengths,
        }
        more = {"parents": tree.parents, "heights": tree.heights, "levels": tree.levels, **leaves}
        if isinstance(tree, Dendrogram):
            more |= {"entries": tree.entries, "paths": tree.paths.items}
        if isinstance(tree, Layers):
            rows, strengths = tree.choices
            more |= {"choice counts": rows.sizes, "choices": rows.items, "choice strengths": strengths}
            more |= {f"stability {name}": values for name, values in tree.stabilities.items()}
        arrays |= {f"hierarchy {name}": array for name, array in (more | tree.curves | tree.branch_data).items()}
    parts = {name: array.tolist() if array.dtype == object else array.tobytes() for name, array in arrays.items()}
    return parts | {"stats": cover.stats}


def _trial_graph() -> Graph:
    """Five dense groups that overlap in a chain, and a little noise."""
    first, second = np.triu_indices(80, 1)
    together = first // 16 == np.maximum(second - 2, 0) // 16
    keep = below(draw(7, np.arange(len(first))), 100) < np.where(together, 75, 2)
    return build_graph(np.arange(80), first[keep], second[keep])


def diagnose(device: int | None = None) -> tuple[dict[str, Any], bool]:
    """The findings, and whether every backend that runs is sound."""
    findings: dict[str, Any] = {
        "gpucd": __version__,
        "python": platform.python_version(),
        "cores": machine.cores(),
        "free_memory": machine.readable_size(machine.free_memory()),
        "cugraph": rapids.installed("pylibcugraph"),
        "numpy": "works",
    }
    graph, sound = _trial_graph(), True
    with collected_warnings():
        expected = {method: detect(graph, method, backend="numpy") for method in METHODS}
        for backend in ("cpu", "cuda"):
            try:
                chosen: Any = choose_backend(backend, device=device if backend == "cuda" else None)
                chosen.small_ends = 0  # every kernel is to run there
                wrong = [m for m in METHODS if differences(detect(graph, m, backend=chosen), expected[m])]
                verdict = (
                    f"WRONG on {', '.join(wrong)}" if wrong else f"works; agrees with numpy on {', '.join(METHODS)}"
                )
            except (BackendError, DeviceFullError) as error:
                verdict = f"not available: {error}"
            except SettingError:
                raise
            except Exception as error:  # whatever a driver or a compiler raises is a finding
                verdict = f"FAILS: {brief(error)}"
            findings[backend] = verdict
            sound &= not verdict.startswith(("WRONG", "FAILS"))
        findings["auto"] = choose_backend(device=device if findings["cuda"].startswith("works") else None).name
    return findings, sound
