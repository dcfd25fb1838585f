"""Puts the virtual GPU under CuPy, and tells what it has done."""

import atexit
import collections
import ctypes
import hashlib
import os
import sys
import traceback
from ctypes import CFUNCTYPE, POINTER, byref, c_char_p, c_int, c_uint64, c_void_p, py_object
from pathlib import Path

import ptx

COUNTERS = [
    "launches",
    "sorts",
    "cub_calls",
    "memsets",
    "uploads",
    "downloads",
    "device_copies",
    "waits",
    "mallocs",
    "uploaded_bytes",
    "downloaded_bytes",
    "peak_bytes",
    "device_ns",
    "cub_reductions",
]
FLAWS = [None, "parts of warps", "barriers"]
_INVALID_PTX, _NOT_SUPPORTED = 218, 801

_library = ctypes.CDLL(os.environ["VGPU_LIBRARY"], ctypes.RTLD_GLOBAL)
_library.vgpu_handler.restype = _library.vgpu_kernel.restype = c_void_p
_library.vgpu_counters.restype = POINTER(c_uint64)
_modules, _stubs = {}, []


class Launch(ctypes.Structure):
    """Instructions are PTX instructions, counted once per warp; requests and sectors are those of global memory."""

    _fields_ = [("name", c_char_p)] + [
        (name, c_uint64)
        for name in ["warps", "instructions", "longest_warp", "lane_instructions", "requests", "sectors"]
    ]


def counters():
    """Totals since reset(). `waits` counts the times the host blocks on queued work; `device_ns` is emulation time."""
    return dict(zip(COUNTERS, _library.vgpu_counters()[: len(COUNTERS)], strict=False))


def launches():
    first = POINTER(Launch)()
    return [Launch.from_buffer_copy(first[place]) for place in range(_library.vgpu_launches(byref(first)))]


def modules():
    """How many CuPy has loaded, its own included."""
    return len(_modules)


def leave_free(size):
    """Makes the device so large that this many bytes are free."""
    _library.vgpu_leave_free(c_uint64(size))


def contexts():
    """The devices on which this process has a context."""
    return {device for device in range(31) if _library.vgpu_contexts() >> device & 1}


def set_architecture(number):
    """The compute capability that the devices report from now on, such as 61."""
    _library.vgpu_set_architecture(c_uint64(number))


def set_flaw(flaw):
    """Makes shuffles among a part of a warp do nothing, or barriers among some warps of a block; None mends both."""
    _library.vgpu_set_flaw(FLAWS.index(flaw))


def reset():
    _library.vgpu_reset()


def report(most=20):
    """The counters, and the kernels with the longest critical paths: the longest warp of each launch, summed."""
    sums = collections.defaultdict(collections.Counter)
    for launch in launches():
        sums[launch.name.decode()].update({name: getattr(launch, name) for name, _ in Launch._fields_[1:]}, launches=1)
    lines = [" ".join(f"{name}={value}" for name, value in counters().items())]
    lines.append(
        f"{'kernel':40}{'launches':>9}{'warps':>11}{'instructions':>14}{'critical':>12}{'lanes':>7}{'sectors':>8}"
    )
    for name, total in sorted(sums.items(), key=lambda item: -item[1]["longest_warp"])[:most]:
        lines.append(
            f"{name[:39]:40}{total['launches']:9}{total['warps']:11}{total['instructions']:14}{total['longest_warp']:12}"
            f"{total['lane_instructions'] / 32 / max(total['instructions'], 1):7.0%}"
            f"{total['sectors'] / max(total['requests'], 1):8.1f}"
        )
    return "\n".join(lines)


def _allocate(data):
    """Device memory for a module's variable, which the counters leave out."""
    address, before = c_void_p(), counters()
    _library.cudaMalloc(byref(address), c_uint64(len(data)))
    _library.cudaMemcpy(address, data, c_uint64(len(data)), 0)
    for place, value in enumerate(before.values()):
        _library.vgpu_counters()[place] = value
    return address.value


@CFUNCTYPE(c_int, c_void_p, c_char_p)
def _load_module(handle, text):
    try:
        if b".target" not in text:
            raise ValueError("the virtual GPU runs only PTX")
        file = Path(os.environ["VGPU_CACHE"], "ptx", hashlib.sha256(text).hexdigest()[:16] + ".ptx")
        if not file.exists():  # a fault's message points into it
            file.parent.mkdir(exist_ok=True)
            file.write_bytes(text)
        _modules[handle] = ptx.Module(text.decode(), _allocate, _library.vgpu_handler), file
    except Exception:
        traceback.print_exc()
        return _INVALID_PTX
    return 0


@CFUNCTYPE(c_void_p, c_void_p, c_char_p)
def _load_kernel(handle, name):
    module, file = _modules[handle]
    try:
        kernel = ptx.Kernel(module, name.decode())
    except Exception:
        traceback.print_exc()
        return None
    sizes = [len(kernel.rows) // (17 * 8), len(kernel.constants), len(kernel.parameters), kernel.registers]
    sizes += [kernel.shared_bytes, kernel.local_bytes, kernel.most_threads]
    arrays = [(c_uint64 * len(values))(*values) for values in (kernel.constants, kernel.parameters, sizes)]
    return _library.vgpu_kernel(name, bytes(file), kernel.rows, *arrays)


def _stub(name):
    def refuse():
        print(f"virtual GPU: {name} is not provided", file=sys.stderr)
        return _NOT_SUPPORTED

    _stubs.append(CFUNCTYPE(c_int)(refuse))
    return _stubs[-1]


def install():
    """CuPy takes its CUDA calls from the tables of cuda.bindings when it is imported. This redirects them first."""
    from cuda.bindings import cydriver, cyruntime

    api = ctypes.PyDLL(None)
    api.PyCapsule_SetPointer.argtypes = [py_object, c_void_p]
    for name, capsule in (cydriver.__pyx_capi__ | cyruntime.__pyx_capi__).items():
        if name.startswith("cu"):
            api.PyCapsule_SetPointer(capsule, ctypes.cast(getattr(_library, name, None) or _stub(name), c_void_p))
    _library.vgpu_connect(_load_module, _load_kernel)
    if os.environ.get("VGPU_REPORT"):
        atexit.register(lambda: print(report(), file=sys.stderr))


def finish(cupy):
    if os.environ.get("VGPU_EXACT"):  # without the pool, every array has its own bounds
        cupy.cuda.set_allocator(None)
