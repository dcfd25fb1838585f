"""Checks the virtual GPU: CuPy must agree with NumPy, and what fails on a real GPU must fail here."""

import os
import sys

import cupy as cp
import numpy as np

import virtual_gpu

random = np.random.default_rng(1)
failures = []


def check(name, passed):
    print("ok  " if passed else "FAIL", name, flush=True)
    failures.extend([] if passed else [name])


def fails(name, work, message):
    try:
        work()
    except Exception as error:
        check(f"caught: {name}", message in str(error))
    else:
        check(f"caught: {name}", False)


def kernel(body, *arrays, threads=32):
    code = f'extern "C" __global__ void k(int* a, float* f) {{ int i = threadIdx.x; {body} }}'
    a, f = (*arrays, cp.zeros(128, np.int32), cp.zeros(128, np.float32))[:2]
    cp.RawKernel(code, "k")((1,), (threads,), (a, f))
    return a.get()


ints, reals = random.integers(-(2**40), 2**40, 5000), random.normal(size=5000)
EXACT = {
    "integer arithmetic": lambda xp, i, r: (i * i + i // 7 - i % 1000) ^ (i >> 3),
    "narrow casts": lambda xp, i, r: i.astype(np.int8) + i.astype(np.uint16) + (r * 100).astype(np.int32),
    "float arithmetic": lambda xp, i, r: xp.sqrt(abs(r)) / (r.astype(np.float32) * 3) + xp.rint(r * 9) + i,
    "reductions": lambda xp, i, r: xp.stack([i.sum(), i.max(), r.argmin(), (r > 1).sum(), i[::3].min()]),
    "reductions by axis": lambda xp, i, r: i.reshape(10, 500).sum(axis=1) + i.reshape(500, 10).max(axis=0),
    "any": lambda xp, i, r: (r.reshape(10, 500) > 3).any(axis=1),
    "cumsum": lambda xp, i, r: xp.cumsum(i),
    "masks": lambda xp, i, r: i[r > 0] + xp.flatnonzero(r > 0),
    "sorts": lambda xp, i, r: xp.sort(i) + xp.argsort(i % 9, kind="stable") + xp.lexsort(xp.stack([i, i % 5])),
    "searchsorted": lambda xp, i, r: xp.searchsorted(xp.sort(r), r / 2, side="right"),
    "bincount": lambda xp, i, r: xp.bincount(i % 77) + xp.bincount(i % 77, weights=i % 3),
}
for name, work in EXACT.items():
    check(name, np.array_equal(work(cp, cp.asarray(ints), cp.asarray(reals)).get(), work(np, ints, reals)))
for name in ("exp", "log", "log1p", "tanh"):
    check(name, np.allclose(getattr(cp, name)(cp.asarray(abs(reals))).get(), getattr(np, name)(abs(reals)), 1e-14, 0))
check("power, a called function", np.allclose((cp.asarray(abs(reals)) ** 1.7).get(), abs(reals) ** 1.7, 1e-14, 0))
check("float32 subnormals are flushed", float(cp.full(1, 1e-30, np.float32).__mul__(np.float32(1e-10))[0]) == 0)

lanes = np.arange(32)
check(
    "shuffle",
    (
        kernel("a[i] = __shfl_xor_sync(~0u, i, 5) + __shfl_up_sync(~0u, i, 1, 8);")[:32]
        == (lanes ^ 5) + lanes - (lanes % 8 > 0)
    ).all(),
)
check("vote", kernel("a[i] = __ballot_sync(0xFFu << (i & 24), i % 3 == 0) & 0xFF00;")[8] == 0x9200)
check(
    "barrier",
    (
        kernel("__shared__ int s[128]; s[i] = i; __syncthreads(); a[i] = s[127 - i];", threads=128)
        == np.arange(128)[::-1]
    ).all(),
)
check("a large shift gives zero", not kernel("a[i] = 1u << (a[i] + 32 + i);").any())
if not os.environ.get("VGPU_SHUFFLE"):
    kernel('_Pragma("unroll 1") for (int j = 0; j < (i ? 1 : 1000); ++j) atomicAdd(a + i, j);')
    last = virtual_gpu.launches()[-1]
    check(
        "one busy lane is counted", 3000 < last.longest_warp < 7000 and last.lane_instructions < 2 * last.instructions
    )

fails("a NumPy function on the device", lambda: np.asarray(cp.arange(3)), "Implicit conversion")
fails("a NumPy operand", lambda: cp.arange(3) + np.arange(3), "Unsupported type")
fails("a wild write", lambda: kernel("a[i + (1ll << 31)] = 1;"), "ILLEGAL_ADDRESS")
fails(
    "a host pointer",
    lambda: kernel("a[i] = f[i];", cp.zeros(32, np.int32), np.uint64(reals.ctypes.data)),
    "ILLEGAL_ADDRESS",
)
fails("a misaligned read", lambda: kernel("f[i] = *(long long*)(a + i);"), "MISALIGNED")
fails("a wrong mask", lambda: kernel("a[i] = __shfl_sync(1, i, 0);"), "LAUNCH_FAILED")
fails("a deadlock", lambda: kernel("if (i) __syncthreads(); else a[0] = __any_sync(~0u, a[1]);"), "LAUNCH_FAILED")
fails("too large a block", lambda: kernel("", threads=2048), "INVALID_VALUE")
if os.environ.get("VGPU_EXACT"):
    fails("a write just past the end", lambda: kernel("a[i] = 1;", cp.zeros(31, np.int32)), "ILLEGAL_ADDRESS")
if os.environ.get("VGPU_SHUFFLE"):
    check(
        "caught: a missing __syncwarp",
        not kernel("volatile int* v = a; v[i + 32] = 1; v[i] = v[32 + (i ^ 1)];")[:32].all(),
    )
sys.exit(f"failed: {', '.join(failures)}" if failures else 0)
