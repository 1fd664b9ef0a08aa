/* A vector of LANES doubles. The file that includes the kernels chooses the width. */
#include <math.h>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

typedef double Lanes __attribute__((vector_size(8 * LANES), may_alias));
typedef long long Mask __attribute__((vector_size(8 * LANES)));

#define INLINE static inline __attribute__((always_inline))

INLINE Lanes splat(double value) { return value - (Lanes){0}; }

INLINE Lanes choose(Mask first, Lanes one, Lanes other) {
    return (Lanes)(((Mask)one & first) | ((Mask)other & ~first));
}

#if defined(__x86_64__) && LANES == 8
INLINE Lanes root(Lanes a) { return _mm512_sqrt_pd(a); }
INLINE Lanes larger(Lanes a, Lanes b) { return _mm512_max_pd(a, b); }
#elif defined(__x86_64__) && LANES == 4
INLINE Lanes root(Lanes a) { return _mm256_sqrt_pd(a); }
INLINE Lanes larger(Lanes a, Lanes b) { return _mm256_max_pd(a, b); }
#elif defined(__x86_64__)
INLINE Lanes root(Lanes a) { return _mm_sqrt_pd(a); }
INLINE Lanes larger(Lanes a, Lanes b) { return _mm_max_pd(a, b); }
#elif defined(__aarch64__)
INLINE Lanes root(Lanes a) { return (Lanes)vsqrtq_f64((float64x2_t)a); }
INLINE Lanes larger(Lanes a, Lanes b) { return (Lanes)vmaxq_f64((float64x2_t)a, (float64x2_t)b); }
#else
INLINE Lanes root(Lanes a) { return (Lanes){sqrt(a[0]), sqrt(a[1])}; }
INLINE Lanes larger(Lanes a, Lanes b) { return choose((Mask)(a > b), a, b); }
#endif

INLINE Lanes magnitude(Lanes a) { return larger(a, -a); }

INLINE Lanes lane_numbers(void) {
    Lanes numbers = {0};
    for (int lane = 0; lane < LANES; lane++) numbers[lane] = lane;
    return numbers;
}

/* Keeps the lanes from `first` on, or those before `end`. The others become zero. */
INLINE Lanes from_lane(Lanes a, int first) {
    return (Lanes)((Mask)a & (Mask)(lane_numbers() >= splat(first)));
}

INLINE Lanes before_lane(Lanes a, int end) {
    return (Lanes)((Mask)a & (Mask)(lane_numbers() < splat(end)));
}

INLINE double total(Lanes a) {
    double sum = a[0];
    for (int lane = 1; lane < LANES; lane++) sum += a[lane];
    return sum;
}

INLINE double largest(Lanes a) {
    double most = a[0];
    for (int lane = 1; lane < LANES; lane++) most = a[lane] > most ? a[lane] : most;
    return most;
}

INLINE Lanes gather(const double *values, const int *index) {
#if LANES == 8
    return (Lanes){values[index[0]], values[index[1]], values[index[2]], values[index[3]],
                   values[index[4]], values[index[5]], values[index[6]], values[index[7]]};
#elif LANES == 4
    return (Lanes){values[index[0]], values[index[1]], values[index[2]], values[index[3]]};
#else
    return (Lanes){values[index[0]], values[index[1]]};
#endif
}
