// Host code in place of the Thrust and CUB routines that CuPy ships as machine code. CuPy's modules call these names
// through the dynamic linker, which finds ours first.
#include <algorithm>
#include <numeric>
#include <stdexcept>

#include "device.h"

struct CUstream_st;
typedef CUstream_st* Stream;
typedef std::vector<ptrdiff_t> Shape;

namespace {

enum Operation { SUM, MIN, MAX, ARGMIN, ARGMAX, CUMSUM, CUMPROD, PROD };

template <class T> T* items(const void* at, u64 count) { return (T*)device_bytes(at, count * sizeof(T)); }

// Calls `work` with a value of the type that CuPy's number stands for.
template <class Work> void with_type(Counter counter, int type, Work work) try {
  Busy busy(counter);
  switch (type) {
    case 0: return work(s8());
    case 1: case 13: return work(u8());
    case 2: return work(s16());
    case 3: return work(u16());
    case 4: return work(s32());
    case 5: return work(u32());
    case 6: return work(s64());
    case 7: return work(u64());
    case 9: return work(f32());
    case 10: return work(f64());
    default: throw Fault{NOT_SUPPORTED, "no sorts or reductions of half-precision or complex numbers"};
  }
} catch (const Fault& fault) {
  throw std::runtime_error("virtual GPU: " + fault.what);
}

// NaN comes last in either direction.
template <class T> bool before(T a, T b, bool descending) { return (descending ? b < a : a < b) || (a == a && b != b); }

template <class T> void order_by(size_t* order, const T* keys, u64 count, bool descending) {
  std::stable_sort(order, order + count, [=](size_t a, size_t b) { return before(keys[a], keys[b], descending); });
}

u64 size_of(const Shape& shape) { return std::accumulate(shape.begin(), shape.end(), 1ll, std::multiplies<s64>()); }

// The place of the first least or greatest item; a NaN beats all.
template <class T> u64 extreme(const T* values, u64 count, bool least) {
  u64 best = 0;
  for (u64 i = 1; i < count && values[best] == values[best]; ++i)
    if (values[i] != values[i] || (least ? values[i] < values[best] : values[i] > values[best])) best = i;
  return best;
}

// By halves, so that sums of floats differ from a loop's, as they do on a GPU.
template <class T> T folded(const T* values, u64 count, int operation) {
  if (count < 2) return count ? *values : operation == PROD;
  const T left = folded(values, count / 2, operation), right = folded(values + count / 2, count - count / 2, operation);
  return operation == PROD ? left * right : left + right;
}

}  // namespace

void thrust_sort(int type, void* data, size_t*, const Shape& shape, intptr_t, void*, bool descending) {
  with_type(SORTS, type, [&]<class T>(T) {
    T* values = items<T>(data, size_of(shape));
    for (u64 at = 0; at < size_of(shape); at += shape.back())
      std::stable_sort(values + at, values + at + shape.back(), [=](T a, T b) { return before(a, b, descending); });
  });
}

void thrust_argsort(int type, size_t* result, void* data, void*, const Shape& shape, intptr_t, void*, bool descending) {
  with_type(SORTS, type, [&]<class T>(T) {
    for (u64 at = 0; at < size_of(shape); at += shape.back()) {
      size_t* order = items<size_t>(result + at, shape.back());
      std::iota(order, order + shape.back(), 0);
      order_by(order, items<T>((T*)data + at, shape.back()), shape.back(), descending);
    }
  });
}

void thrust_lexsort(int type, size_t* result, void* keys, size_t rows, size_t count, intptr_t, void*) {
  with_type(SORTS, type, [&]<class T>(T) {
    size_t* order = items<size_t>(result, count);
    std::iota(order, order + count, 0);
    for (u64 row = 0; row < rows; ++row) order_by(order, items<T>((T*)keys + row * count, count), count, false);
  });
}

void cub_device_segmented_reduce(void*, size_t&, void* x, void* y, int segments, int count, Stream, int operation, int type) {
  ++counters[CUB_REDUCTIONS];
  with_type(CUB_CALLS, type, [&]<class T>(T) {
    struct Found {
      int place;
      T value;
    };
    for (s64 segment = 0; segment < segments; ++segment) {
      const T* values = items<T>((T*)x + segment * count, count);
      if (operation == SUM || operation == PROD) {
        items<T>(y, segments)[segment] = folded(values, count, operation);
      } else if (count) {
        const int place = extreme(values, count, operation == MIN || operation == ARGMIN);
        if (operation == MIN || operation == MAX) items<T>(y, segments)[segment] = values[place];
        else *items<Found>(y, 1) = {place, values[place]};
      }
    }
  });
}

void cub_device_reduce(void* space, size_t& size, void* x, void* y, int count, Stream stream, int operation, int type) {
  cub_device_segmented_reduce(space, size, x, y, 1, count, stream, operation, type);
}

void cub_device_scan(void*, size_t&, void* x, void* y, int count, Stream, int operation, int type) {
  with_type(CUB_CALLS, type, [&]<class T>(T) {
    const T* values = items<T>(x, count);
    std::partial_sum(values, values + count, items<T>(y, count), [=](T a, T b) { return operation == CUMSUM ? a + b : a * b; });
  });
}

void cub_device_histogram_even(void*, size_t&, void* x, void* y, int edges, int low, int high, size_t count, Stream, int type) {
  ++counters[CUB_REDUCTIONS];
  with_type(CUB_CALLS, type, [&]<class T>(T) {
    const T* values = items<T>(x, count);
    s64* bins = items<s64>(y, edges - 1);
    std::fill_n(bins, edges - 1, 0);
    for (u64 i = 0; i < count; ++i)
      if (const s64 value = values[i]; value >= low && value < high) ++bins[(value - low) * (edges - 1) / (high - low)];
  });
}

void cub_device_histogram_range(void*, size_t&, void*, void*, int, void*, size_t, Stream, int) {
  throw std::runtime_error("virtual GPU: no histograms with given edges; set CUPY_ACCELERATORS to nothing");
}

size_t cub_device_reduce_get_workspace_size(void*, void*, int, Stream, int, int) { return 1; }
size_t cub_device_segmented_reduce_get_workspace_size(void*, void*, int, int, Stream, int, int) { return 1; }
size_t cub_device_scan_get_workspace_size(void*, void*, int, Stream, int, int) { return 1; }
size_t cub_device_histogram_even_get_workspace_size(void*, void*, int, int, int, size_t, Stream, int) { return 1; }
size_t cub_device_histogram_range_get_workspace_size(void*, void*, int, void*, size_t, Stream, int) { return 1; }
