"""Random numbers and logarithms that are the same, bit for bit, everywhere: the twin of kernels/common/numbers.h."""

import math
from typing import Any

import numpy as np

from gpucd.core.arrays import Array, namespace

_ROOT_OF_HALF = float.fromhex("0x1.6A09E667F3BCDp-1")
_WORD = 2**64 - 1


def draw(random_key: Any, item: Any) -> Array:
    """The item-th uint64 of the sequence that a key picks. Either may be an array."""
    xp = namespace(item)
    with np.errstate(over="ignore"):
        x = (xp.asarray(item).astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        x = x + (np.uint64(random_key) if isinstance(random_key, int) else random_key)
        x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def subkey(seed: int, *path: int) -> int:
    """The key of an independent sequence, such as that of one round."""
    for item in path:  # as `draw`, in Python's integers
        x = (int(seed) + (int(item) + 1) * 0x9E3779B97F4A7C15) & _WORD
        x = ((x ^ (x >> 30)) * 0xBF58476D1CE4E5B9) & _WORD
        x = ((x ^ (x >> 27)) * 0x94D049BB133111EB) & _WORD
        seed = x ^ (x >> 31)
    return seed


def below(drawn: Array, count: Any) -> Array:
    """Draws as whole numbers below `count`."""
    count = np.uint64(count) if isinstance(count, int) else count.astype(np.uint64)
    return (((drawn >> np.uint64(32)) * count) >> np.uint64(32)).astype(np.int64)


def ln(x: Any, excess: Any = None) -> Array:
    """The natural logarithm of positive numbers. `excess` is x - 1, where that is known more precisely."""
    if isinstance(x, float) and excess is None:  # NumPy takes thirty times as long over one number
        factor, exponent = math.frexp(x)
        factor, exponent = (2 * factor, exponent - 1) if factor < _ROOT_OF_HALF else (factor, exponent)
        s = (factor - 1) / (factor + 1)
    else:
        bits = namespace(x).asarray(x, dtype=np.float64).view(np.int64)
        exponent = (bits - 0x3FE6A09E667F3BCD) >> 52
        factor = (bits - exponent * (1 << 52)).view(np.float64)
        s = (factor - 1 if excess is None else namespace(x).where(exponent == 0, excess, factor - 1)) / (factor + 1)
    z = s * s
    zz = z * z
    low = (2.0 + z * (2.0 / 3)) + zz * (2.0 / 5 + z * (2.0 / 7))
    high = (2.0 / 9 + z * (2.0 / 11)) + zz * (2.0 / 13 + z * (2.0 / 15))
    return exponent * 0.6931471805599453 + s * (low + zz * zz * high)


def ln1p(x: Any) -> Array:
    return ln(1 + x, x)


def rough_ln(x: np.ndarray) -> np.ndarray:
    """The same in single precision."""
    exponent = (x.view(np.int32) - 0x3F3504F3) >> 23
    factor = (x.view(np.int32) - exponent * (1 << 23)).view(np.float32)
    s = (factor - 1) / (factor + 1)
    return exponent.astype(np.float32) * 0.6931472 + s * (2 + s * s * (0.6666667 + s * s * 0.4))


def exponential(x: Any) -> Array:
    """e**x for |x| <= 64."""
    t = x / 1024
    power = 1 + t * (1 + t * (1.0 / 2 + t * (1.0 / 6 + t * (1.0 / 24 + t * (1.0 / 120 + t * (1.0 / 720))))))
    for _ in range(10):
        power = power * power
    return power
