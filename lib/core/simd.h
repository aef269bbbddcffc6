/* ML_VECTORIZED compiles a function once for each x86-64 vector unit, and the loader picks the
 * widest that the machine has. Put it on a static function whose loops say `#pragma omp simd`;
 * the body of a parallel region is not cloned, so call the function from there. Clang 14 makes
 * its name global, so that must be unique in the library. */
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

/* A function that becomes part of its caller, with the caller's vector unit and constants. */
#define ML_INLINE static inline __attribute__((always_inline))

/* A loop of i from 0 to n whose turns are independent. */
#define ML_EACH(i, n)                                                                              \
    _Pragma("omp simd") for (size_t i = 0; i < (n); i++) /* NOLINT: i is a name                    \
                                                          */

/* Calls function(n, ...), an ML_INLINE, with n as a constant where it is small. Loops of n turns,
 * such as those over the terms of a model, then unroll into registers. */
#define ML_WITH_CONSTANT(n, function, ...)                                                         \
    switch (n) {                                                                                   \
    case 1:                                                                                        \
        function(1, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    case 2:                                                                                        \
        function(2, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    case 3:                                                                                        \
        function(3, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    case 4:                                                                                        \
        function(4, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    case 5:                                                                                        \
        function(5, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    case 6:                                                                                        \
        function(6, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    case 8:                                                                                        \
        function(8, __VA_ARGS__);                                                                  \
        break;                                                                                     \
    default:                                                                                       \
        function(n, __VA_ARGS__);                                                                  \
    }

#endif
