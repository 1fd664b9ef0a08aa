/* The kernels for x86-64 processors with AVX-512. No other processor calls them. */
#include <string.h>

#include "layout.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <math.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx2,fma")
#endif

#define LANES 8
#define KERNELS avx512_kernels
#define NAME "avx512"
#include "kernels.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
