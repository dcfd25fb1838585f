// A few numbers that one lane handles together: vector registers with GCC or Clang, and otherwise plain ones.
#pragma once
#include "common/team.h"

#ifndef GPUCD_GNU
template <class T> using Part = T;
#else
// The widest vector that this build's processor has.
#ifdef __AVX2__
template <class T> using Part __attribute__((vector_size(32))) = T;
#else
template <class T> using Part __attribute__((vector_size(16))) = T;
#endif
DEVICE Part<i32> bits_of(Part<f32> values) { return (Part<i32>)values; }
DEVICE Part<f32> from_bits(Part<i32> bits) { return (Part<f32>)bits; }
DEVICE Part<f32> as_real(Part<i32> values) { return __builtin_convertvector(values, Part<f32>); }
#endif
DEVICE f32 as_real(i32 value) { return (f32)value; }

template <class T, i32 N> struct Pack {
  static constexpr i32 PER_PART = sizeof(Part<T>) / sizeof(T), PARTS = N / PER_PART;
  Part<T> parts[PARTS];

#ifndef GPUCD_GNU
  DEVICE T operator[](i32 at) const { return parts[at]; }
  template <class Make> static DEVICE Pack of(Make make) {
    Pack made;
    UNROLL for (i32 at = 0; at < N; ++at) made.parts[at] = make(at);
    return made;
  }
#ifdef GPUCD_CUDA
  // Packs in memory start at multiples of 16 bytes.
  static DEVICE Pack load(const T* from) {
    Vector<T> vectors[N / Vector<T>::SIZE];
    UNROLL for (i32 at = 0; at < N / Vector<T>::SIZE; ++at) vectors[at] = ((const Vector<T>*)from)[at];
    return of([&](i32 at) { return vectors[at / Vector<T>::SIZE].items[at % Vector<T>::SIZE]; });
  }
  DEVICE void store(T* to) const {
    UNROLL for (i32 first = 0; first < N; first += Vector<T>::SIZE) {
      Vector<T> vector;
      UNROLL for (i32 at = 0; at < Vector<T>::SIZE; ++at) vector.items[at] = parts[first + at];
      *(Vector<T>*)(to + first) = vector;
    }
  }
#else
  static DEVICE Pack load(const T* from) { return of([&](i32 at) { return from[at]; }); }
  DEVICE void store(T* to) const { UNROLL for (i32 at = 0; at < N; ++at) to[at] = parts[at]; }
#endif
  // Applies a collective to each number.
  template <class Collective> DEVICE Pack across(Collective join) const {
    return of([&](i32 at) { return join(parts[at]); });
  }
#else
  // A part at any address. GCC would split a memcpy into halves, which the next whole read then has to wait for.
  struct __attribute__((packed, may_alias)) Loose {
    Part<T> part;
  };
  DEVICE T operator[](i32 at) const { return parts[at / PER_PART][at % PER_PART]; }
  template <class Make> static DEVICE Pack of(Make make) {
    Pack made = {};
    UNROLL for (i32 at = 0; at < N; ++at) made.parts[at / PER_PART][at % PER_PART] = make(at);
    return made;
  }
  static DEVICE Pack load(const T* from) {
    Pack made;
    UNROLL for (i32 at = 0; at < PARTS; ++at) made.parts[at] = ((const Loose*)from)[at].part;
    return made;
  }
  DEVICE void store(T* to) const {
    UNROLL for (i32 at = 0; at < PARTS; ++at) ((Loose*)to)[at].part = parts[at];
  }
  template <class Collective> DEVICE Pack across(Collective) const { return *this; }
#endif

  // `change` sees parts, so it may use only operators that work on numbers and on vectors alike.
  template <class Change> DEVICE Pack with(const Pack& other, Change change) const {
    Pack made;
    UNROLL for (i32 at = 0; at < PARTS; ++at) made.parts[at] = change(parts[at], other.parts[at]);
    return made;
  }
  DEVICE Pack operator|(const Pack& other) const { return with(other, [](Part<T> a, Part<T> b) { return a | b; }); }
  DEVICE Pack operator&(const Pack& other) const { return with(other, [](Part<T> a, Part<T> b) { return a & b; }); }
  DEVICE Pack operator~() const { return with(*this, [](Part<T> a, Part<T>) { return ~a; }); }
  DEVICE Pack operator+(const Pack& other) const { return with(other, [](Part<T> a, Part<T> b) { return a + b; }); }
  DEVICE Pack operator*(const Pack& other) const { return with(other, [](Part<T> a, Part<T> b) { return a * b; }); }
  DEVICE Pack operator/(const Pack& other) const { return with(other, [](Part<T> a, Part<T> b) { return a / b; }); }
  DEVICE Pack operator*(T factor) const { return with(*this, [=](Part<T> a, Part<T>) { return a * factor; }); }
  DEVICE Pack operator+(T term) const { return with(*this, [=](Part<T> a, Part<T>) { return a + term; }); }

  static DEVICE Pack places() { return of([](i32 at) { return (T)at; }); }
  // All ones where a number equals `value`, and zero elsewhere.
  DEVICE Pack marked(T value) const {
    return with(*this, [=](Part<T> each, Part<T>) { return each == value ? (each ^ each) - 1 : each ^ each; });
  }
  DEVICE Pack first(T count, T padding) const {
    return with(places(), [=](Part<T> each, Part<T> at) { return at < count ? each : padding + (each ^ each); });
  }

  // The sum, in an order that is the same everywhere: eights are added up, and then halved three times.
  DEVICE T total() const {
    Pack<T, 8> eight;
    UNROLL for (i32 at = 0; at < PARTS; ++at) {
      eight.parts[at % eight.PARTS] = at < eight.PARTS ? parts[at] : eight.parts[at % eight.PARTS] + parts[at];
    }
#ifndef GPUCD_GNU
    return ((eight[0] + eight[4]) + (eight[2] + eight[6])) + ((eight[1] + eight[5]) + (eight[3] + eight[7]));
#else
    typedef T Four __attribute__((vector_size(4 * sizeof(T))));
    const Four four = Four{eight[0], eight[1], eight[2], eight[3]} + Four{eight[4], eight[5], eight[6], eight[7]};
    const Four two = four + Four{four[2], four[3], four[2], four[3]};
    return two[0] + two[1];
#endif
  }

  // A bit for each number that passes `test`, which sees parts as `change` does.
  template <class Test> DEVICE u32 where(Test test) const {
    static_assert(sizeof(T) == 4 && N <= 32, "a bit for each of up to 32 words");
    u32 bits = 0;
    UNROLL for (i32 at = 0; at < PARTS; ++at) {
#if !defined(GPUCD_GNU)
      bits |= (u32)test(parts[at]) << at;
#elif defined(__AVX2__)
      bits |= (u32)__builtin_ia32_movmskps256((Part<f32>)test(parts[at])) << 8 * at;
#elif defined(__SSE2__)
      bits |= (u32)__builtin_ia32_movmskps((Part<f32>)test(parts[at])) << 4 * at;
#else
      UNROLL for (i32 i = 0; i < PER_PART; ++i) bits |= (u32)(test(parts[at])[i] & 1) << (PER_PART * at + i);
#endif
    }
    return bits;
  }
  DEVICE u32 equal_to(T value) const { return where([=](Part<T> each) { return each == value; }); }
  DEVICE u32 less_than(T value) const { return where([=](Part<T> each) { return each < value; }); }
  DEVICE bool holds(T value) const {
    if (Team::ALONE) return equal_to(value);
    bool found = false;
    UNROLL for (i32 at = 0; at < N; ++at) found |= (*this)[at] == value;
    return found;
  }
  DEVICE bool operator==(const Pack& other) const {
    return !with(other, [](Part<T> a, Part<T> b) { return a ^ b; }).where([](Part<T> each) { return each != 0; });
  }

  DEVICE bool any() const {
    T all = 0;
    UNROLL for (i32 at = 0; at < N; ++at) all |= (*this)[at];
    return all;
  }
};
