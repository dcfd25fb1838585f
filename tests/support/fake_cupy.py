"""A strict stand-in for the part of CuPy that gpucd uses. Kernels run on the emulator.

It refuses what CuPy refuses (mixing host and device arrays, silent conversion to NumPy), and also what CuPy allows
but does not reproduce. `events` records every launch and transfer. Where the real CuPy is installed, each call is
also bound to the real function's signature.
"""

import contextlib
import importlib.util
import inspect
import operator
from types import SimpleNamespace

import numpy as np

from support import sanitized

real = importlib.import_module("cupy") if importlib.util.find_spec("cupy") else None
events = []
"""("launch", kernel name), ("upload", bytes) or ("download", bytes)."""
device = SimpleNamespace(count=1, free=1 << 34)


def _conform(name, arguments, keywords):
    if real is not None:
        function = operator.attrgetter(name)(real)
        with contextlib.suppress(ValueError):  # a few compiled functions publish no signature
            inspect.signature(function).bind(*arguments, **keywords)


def _unwrap(value):
    if isinstance(value, np.ndarray):
        raise TypeError("Unsupported type <class 'numpy.ndarray'>")
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrap, value))
    return value.memory if isinstance(value, ndarray) else value


def _wrap(value):
    if isinstance(value, tuple):
        return tuple(map(_wrap, value))
    return None if value is None else ndarray(np.asarray(value))


def _refuse_unreproducible(name, arguments, keywords):
    if name in ("cumsum", "sum") and arguments[0].dtype.kind == "f":
        raise TypeError(f"{name} of floats is not reproducible on a GPU")
    if name == "bincount" and ("weights" in keywords or len(arguments) > 1 or not arguments[0].size):
        raise ValueError("bincount needs a non-empty array, and is not reproducible with weights")


def _forward(name, function, real_name):
    def call(*arguments, **keywords):
        _conform(real_name, arguments, keywords)
        _refuse_unreproducible(name, arguments, keywords)
        return _wrap(function(*_unwrap(arguments), **{key: _unwrap(value) for key, value in keywords.items()}))

    return call


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, memory):
        assert memory.dtype.kind in "biuf", "a device array holds numbers only"
        self.memory = memory

    dtype, shape, ndim, size = (
        property(operator.attrgetter(f"memory.{x}")) for x in ("dtype", "shape", "ndim", "size")
    )
    flags = property(lambda self: SimpleNamespace(c_contiguous=self.memory.flags.c_contiguous))

    def get(self):
        events.append(("download", self.memory.nbytes))
        return self.memory.copy()

    def __array__(self, *arguments, **keywords):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def __iter__(self):
        raise TypeError("a loop over a device array would make one transfer per item")

    def __len__(self):
        return len(self.memory)

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    def __getitem__(self, index):
        return _wrap(self.memory[_unwrap(index)])

    def __setitem__(self, index, value):
        index, value = _unwrap(index), _unwrap(value)
        expected = np.broadcast_to(np.array(value).astype(self.dtype), self.memory[index].shape)
        self.memory[index] = expected
        if not np.array_equal(self.memory[index], expected, equal_nan=True):
            raise ValueError("which of several values for one place is stored is undefined on a GPU")


def _in_place(name):
    def call(self, other):
        getattr(self.memory, name)(_unwrap(other))
        return self

    return call


for _name in "add sub mul truediv floordiv mod and or xor lshift rshift".split():  # noqa: SIM905
    setattr(ndarray, f"__i{_name}__", _in_place(f"__i{_name}__"))
    for _form in (f"__{_name}__", f"__r{_name}__"):
        setattr(ndarray, _form, _forward(_form, getattr(np.ndarray, _form), f"ndarray.{_form}"))
for _name in "__lt__ __le__ __gt__ __ge__ __eq__ __ne__ __neg__ __abs__ __invert__ all any argmax astype copy fill max min ravel reshape sort sum view".split():  # noqa: E501, SIM905
    setattr(ndarray, _name, _forward(_name, getattr(np.ndarray, _name), f"ndarray.{_name}"))
for _name in "arange argsort ascontiguousarray bincount concatenate count_nonzero cumsum flatnonzero full isfinite maximum minimum ones rint searchsorted sort where zeros".split():  # noqa: E501, SIM905
    globals()[_name] = _forward(_name, getattr(np, _name), _name)


def empty(shape, dtype):
    _conform("empty", (shape, dtype), {})
    memory = np.empty(shape, dtype)
    memory.view(np.uint8)[...] = 0xA5  # the pool hands out used memory
    return ndarray(memory)


def asarray(value, dtype=None):
    if isinstance(value, ndarray):
        return ndarray(np.asarray(value.memory, dtype))
    memory = np.array(value, dtype)
    events.append(("upload", memory.nbytes))
    return ndarray(memory)


class RawModule:
    def __init__(self, **keywords):
        _conform("RawModule", (), keywords)
        self.code = keywords["code"]

    def get_function(self, name):
        _conform("RawModule.get_function", (self, name), {})

        def launch(grid, block, args):
            _conform("RawKernel.__call__", (self, grid, block, args), {})
            assert grid[0] > 0, "CuPy still runs a kernel on an empty grid"
            assert all(isinstance(value, ndarray | np.generic) for value in args), (
                "only device arrays and typed scalars"
            )
            assert all(value.flags.c_contiguous for value in args), "raw kernels ignore strides"
            events.append(("launch", name))
            sanitized.emulated(self.code).launch(name, (*grid, *block, 0), _unwrap(args))

        return launch


def _runtime(name, answer):
    return lambda: (_conform(name, (), {}), answer())[1]


def _count_devices():
    if not device.count:
        raise RuntimeError("cudaErrorNoDevice: no CUDA-capable device is detected")
    return device.count


cuda = SimpleNamespace(
    runtime=SimpleNamespace(
        getDeviceCount=_runtime("cuda.runtime.getDeviceCount", _count_devices),
        memGetInfo=_runtime("cuda.runtime.memGetInfo", lambda: (device.free, 1 << 34)),
        deviceSynchronize=_runtime("cuda.runtime.deviceSynchronize", lambda: None),
    )
)
get_default_memory_pool = _runtime("get_default_memory_pool", lambda: SimpleNamespace(free_bytes=lambda: 0))
