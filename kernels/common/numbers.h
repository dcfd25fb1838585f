// Random numbers and logarithms that are the same, bit for bit, everywhere. gpucd/core/numbers.py is their twin.
#pragma once
#include "common/pack.h"

// The finaliser of SplitMix64.
DEVICE u64 scramble(u64 x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ull;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBull;
  return x ^ (x >> 31);
}

// The item-th number of the sequence that a key picks. A draw can be a key too: draw(draw(seed, round), node).
DEVICE u64 draw(u64 random_key, i64 item) { return scramble(random_key + ((u64)item + 1) * 0x9E3779B97F4A7C15ull); }

// A draw as a whole number below `count`, which is less than 2^32.
DEVICE i64 below(u64 drawn, i64 count) { return (i64)(((drawn >> 32) * (u64)count) >> 32); }

// The natural logarithm of a positive normal number, to about 1e-13, from + - * / alone. `excess` is x - 1,
// which a caller may know more precisely than x does.
DEVICE f64 ln(f64 x, f64 excess) {
  const i64 exponent = (bits_of(x) - 0x3FE6A09E667F3BCDll) >> 52;  // leaves a factor in [1/sqrt 2, sqrt 2)
  const f64 factor = from_bits(bits_of(x) - exponent * (1ll << 52));
  const f64 s = (exponent ? factor - 1 : excess) / (factor + 1), z = s * s, zz = z * z;
  const f64 low = (2.0 + z * (2.0 / 3)) + zz * (2.0 / 5 + z * (2.0 / 7));
  const f64 high = (2.0 / 9 + z * (2.0 / 11)) + zz * (2.0 / 13 + z * (2.0 / 15));
  return (f64)(i32)exponent * 0.6931471805599453 + s * (low + zz * zz * high);
}

DEVICE f64 ln(f64 x) { return ln(x, x - 1); }
DEVICE f64 ln1p(f64 x) { return ln(1 + x, x); }

// The same in single precision, to about 1e-5, of a number or of a Part.
template <class Real> DEVICE Real rough_ln(Real x) {
  const auto exponent = (bits_of(x) - 0x3F3504F3) >> 23;
  const Real factor = from_bits(bits_of(x) - exponent * (1 << 23)), s = (factor - 1) / (factor + 1), z = s * s;
  return as_real(exponent) * 0.6931472f + s * (2 + z * (0.6666667f + z * 0.4f));
}

template <i32 N> DEVICE Pack<f32, N> rough_ln(Pack<f32, N> x) {
  return x.with(x, [](Part<f32> each, Part<f32>) { return rough_ln(each); });
}

// e^x for |x| <= 64, to about 1e-9.
DEVICE f64 exponential(f64 x) {
  const f64 t = x / 1024;
  f64 power = 1 + t * (1 + t * (1.0 / 2 + t * (1.0 / 6 + t * (1.0 / 24 + t * (1.0 / 120 + t * (1.0 / 720))))));
  for (i32 squared = 0; squared < 10; ++squared) power *= power;
  return power;
}
