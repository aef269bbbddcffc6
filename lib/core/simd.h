/* ML_VECTORIZED compiles a function once for each x86-64 vector unit, and the loader picks the
 * widest that the machine has. Put it on a static function whose loops say `#pragma omp simd`;
 * the body of a parallel region is not cloned, so call the function from there. */
#ifndef ML_CORE_SIMD_H
#define ML_CORE_SIMD_H

#include <stdint.h> /* for __GLIBC__: the choice is made by its loader */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ML_VECTORIZED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif defined(__x86_64__) && defined(__GLIBC__) && __clang_major__ >= 14
#define ML_VECTORIZED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define ML_VECTORIZED
#endif

#endif
