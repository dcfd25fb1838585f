"""The device memory that one launch after another uses as scratch."""

import itertools
from typing import Any

import numpy as np

from gpucd.backends.signatures import Parameter
from gpucd.core.arrays import Array


class Workspace:
    """Two buffers that only grow. An array for each launch would leave blocks of every size in the memory pool."""

    def __init__(self, cupy: Any, budget: int) -> None:
        self._cupy, self.budget = cupy, budget
        self._buffers: dict[bool, Array] = {}

    def arrays(self, parameters: list[Parameter], lengths: list[int]) -> list[Array]:
        """For the Scratch parameters of one launch, with so many items each."""
        made = {}
        for clean in (False, True):  # kernels leave a Table zero, so no launch has to wait for it to be cleared
            places = [at for at, parameter in enumerate(parameters) if parameter.left_clean == clean]
            ends = [0, *itertools.accumulate(lengths[at] * parameters[at].dtype.itemsize for at in places)]
            for at, (start, end) in zip(places, itertools.pairwise(ends), strict=True):
                made[at] = self._buffer(clean, ends[-1])[start:end]
                if parameters[at].zeroed:
                    made[at].data.memset_async(0, end - start)
        return [made[at] for at in range(len(parameters))]

    def _buffer(self, clean: bool, size: int) -> Array:
        if (before := len(self._buffers.get(clean, ()))) < size:
            self._buffers.pop(clean, None)  # frees the old one first
            size = self.budget if 2 * size > self.budget > size else max(size, min(2 * before, self.budget))
            self._buffers[clean] = (self._cupy.zeros if clean else self._cupy.empty)(size, np.uint8)
        return self._buffers[clean]
