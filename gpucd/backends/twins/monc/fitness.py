"""The twin of kernels/monc/fitness.h."""

from typing import Any

from gpucd.core.numbers import ln1p


def level(fitness: Any, inner: Any, total: Any, links: Any, strength: Any) -> Any:
    return ln1p(strength / total) / ln1p(2 * links / (inner + fitness.one))
