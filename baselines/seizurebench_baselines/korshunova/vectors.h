/* Arithmetic on the widest vectors of the machine, in the vector dialect of GCC and Clang. */
#include <stdint.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 16
#elif defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

typedef float vec __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
typedef int32_t ivec __attribute__((vector_size(4 * LANES)));
typedef uint32_t uvec __attribute__((vector_size(4 * LANES)));

#define AT(pointer) (*(vec *)(pointer))

INLINE vec splat(float value) { return value - (vec){0}; }
INLINE vec only(ivec where, vec value) { return (vec)(where & (ivec)value); }
INLINE vec choose(ivec where, vec yes, vec no) { return (vec)((where & (ivec)yes) | (~where & (ivec)no)); }
INLINE vec larger(vec a, vec b) { return choose(a > b, a, b); }
INLINE vec smaller(vec a, vec b) { return choose(a < b, a, b); }

INLINE vec root(vec x) {
  for (int lane = 0; lane < LANES; lane++) x[lane] = __builtin_sqrtf(x[lane]);
  return x;
}

#if defined(__AVX512F__)
INLINE float total(vec x) { return _mm512_reduce_add_ps(x); }
/* Good to 14 bits, which is ample for the length of a step. */
INLINE vec root_of_ratio(vec a, vec b) { return a * (vec)_mm512_rsqrt14_ps(a * b); }
#else
INLINE float total(vec x) {
  float sum = 0;
  for (int lane = 0; lane < LANES; lane++) sum += x[lane];
  return sum;
}
INLINE vec root_of_ratio(vec a, vec b) { return root(a / b); }
#endif

#define LN2 0.69314718056f

/* exp(x) - 1, as 2^n * exp(r) - 1 with |r| <= ln(2) / 2 and a Taylor series in r. */
INLINE vec exp_minus_one(vec x) {
  x = smaller(larger(x, splat(-80)), splat(80));
  ivec biased = __builtin_convertvector(x * (1 / LN2) + 127.5f, ivec);
  vec r = x - __builtin_convertvector(biased - 127, vec) * LN2;
  vec series = splat(1);
  UNROLLED for (int term = 7; term > 1; term--) series = 1 + series * r * (1.0f / term);
  vec power = (vec)(biased << 23);
  return power * series * r + (power - 1);
}

INLINE vec exponential(vec x) {
  /* Adding 1 to exp(x) - 1 would lose the small values. */
  vec grown = 1 + exp_minus_one(larger(x, -x));
  return choose(x < 0, 1 / grown, grown);
}

/* For positive x = 2^n * m with m near 1: n ln(2) + 2 artanh((m - 1) / (m + 1)). */
INLINE vec logarithm(vec x) {
  const int32_t root_half_bits = 0x3f3504f3;
  ivec n = ((ivec)x - root_half_bits) >> 23;
  vec m = (vec)((ivec)x - n * (1 << 23));
  vec s = (m - 1) / (m + 1), series = splat(0);
  UNROLLED for (int term = 9; term > 0; term -= 2) series = series * s * s + 2.0f / term;
  return __builtin_convertvector(n, vec) * LN2 + s * series;
}

INLINE vec hyperbolic_tangent(vec x) {
  vec e = exp_minus_one(2 * x);
  return e / (e + 2);
}

/* Weights decay into denormal numbers, which many processors handle a hundred times slower. */
#if defined(__SSE__)
INLINE unsigned flush_denormals(void) {
  unsigned before = __builtin_ia32_stmxcsr();
  __builtin_ia32_ldmxcsr(before | 0x8040);
  return before;
}
INLINE void restore_denormals(unsigned before) { __builtin_ia32_ldmxcsr(before); }
#else
INLINE unsigned flush_denormals(void) { return 0; }
INLINE void restore_denormals(unsigned before) { (void)before; }
#endif
