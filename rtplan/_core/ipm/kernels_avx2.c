/* The kernels for x86-64 processors with AVX2 and FMA. No other processor calls them. */
#include <string.h>

#include "layout.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <math.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define LANES 4
#define KERNELS avx2_kernels
#define NAME "avx2"
#include "kernels.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
