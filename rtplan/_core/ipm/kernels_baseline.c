/* The kernels that every processor runs: SSE2 on x86-64, and Neon on aarch64. */
#include <string.h>

#include "layout.h"

#define LANES 2
#define KERNELS baseline_kernels
#define NAME "baseline"
#include "kernels.h"
