/* The Riccati recursion. From the last stage to the first, each front loses the states after its
 * step and the multipliers of its dynamics. What remains is the Hessian of the cost to go, in the
 * states before the step and the reserved variables still in use, and joins the front before.
 *
 * States have positive pivots and multipliers negative ones, so no pivoting is needed; and a
 * step in flight or on one point is no special case.
 */

#define UNROLLED _Pragma("GCC unroll 32")

/* A front without reserved variables; and its columns' length, which may leave room for a few. */
enum { PLAIN_SIZE = PER_STAGE + STATES, USUAL_STRIDE = (PLAIN_SIZE + LANES - 1) / LANES * LANES };

static void clear_fronts(Solver *solver) {
    for (int t = 0; t < solver->stages; t++) {
        const Front *front = &solver->front[t];
        const int vectors = front->stride / LANES, size = front->size, pivots = front->pivots;
        Lanes *column = (Lanes *)(solver->cells + front->first_cell);
        const int unrolled = front->stride == USUAL_STRIDE ? PLAIN_SIZE : 0;
        if (unrolled) {
            UNROLLED for (int j = 0; j < PLAIN_SIZE; j++)
                for (int v = j / LANES; v < USUAL_STRIDE / LANES; v++)
                    column[j * (USUAL_STRIDE / LANES) + v] = splat(0);
        }
        for (int v = unrolled * vectors; v < size * vectors; v++) column[v] = splat(0);
        for (int j = 0; j < pivots; j++) {
            const int is_multiplier = j >= STATES && j < PER_STAGE;
            ((double *)column)[j * vectors * LANES + j] =
                solver->diagonal[front->outer[j]] + (is_multiplier ? 0 : REGULARISATION);
        }
    }
}

INLINE double invert_pivot(double pivot, double diagonal, int j) {
    const double sign = j >= STATES && j < PER_STAGE ? -1.0 : 1.0;
    if (__builtin_expect(sign * pivot > 0, 1)) return 1.0 / pivot;
    /* A pivot that rounding has eaten is put back at the size of that rounding. */
    return sign / (1e-15 * fabs(diagonal) - sign * pivot + 1e-14);
}

/* `count` vectors of column j, from vector `first` on, lose their share of the earlier pivots. */
INLINE void reduce_column(
    Lanes *out, const Lanes *matrix, const double *unscaled, int j, int earlier, int vectors,
    int first, int count
) {
    Lanes sum[4];
    for (int v = 0; v < count; v++) sum[v] = matrix[j * vectors + first + v];
    for (int k = 0; k < earlier; k++) {
        const double share = unscaled[k * vectors * LANES + j];
        for (int v = 0; v < count; v++) sum[v] -= matrix[k * vectors + first + v] * share;
    }
    for (int v = 0; v < count; v++) out[first + v] = sum[v];
}

INLINE void factor_column(
    const Front *front, Lanes *matrix, Lanes *unscaled, int j, int pivots, int vectors
) {
    Lanes *column = matrix + j * vectors, *out = j < pivots ? unscaled + j * vectors : column;
    const int earlier = j < pivots ? j : pivots, first = j / LANES;
    const double *shares = (const double *)unscaled;
    int v = first;
    for (; v + 4 <= vectors; v += 4) reduce_column(out, matrix, shares, j, earlier, vectors, v, 4);
    if (vectors - v == 3) reduce_column(out, matrix, shares, j, earlier, vectors, v, 3);
    if (vectors - v == 2) reduce_column(out, matrix, shares, j, earlier, vectors, v, 2);
    if (vectors - v == 1) reduce_column(out, matrix, shares, j, earlier, vectors, v, 1);
    if (j >= pivots) return;
    const double inverse = front->inverse[j] =
        invert_pivot(((const double *)out)[j], ((const double *)column)[j], j);
    column[first] = from_lane(out[first], j % LANES + 1) * inverse;
    for (v = first + 1; v < vectors; v++) column[v] = out[v] * inverse;
}

static void factor_fronts(Solver *solver) {
    Lanes *unscaled = (Lanes *)solver->scratch;
    for (int t = solver->stages - 1; t >= 0; t--) {
        const Front *front = &solver->front[t];
        const int pivots = front->pivots, size = front->size, stride = front->stride;
        double *cells = solver->cells + front->first_cell;
        int done = 0;
        if (stride == USUAL_STRIDE) {
            UNROLLED for (int j = 0; j < PER_STAGE; j++)
                factor_column(front, (Lanes *)cells, unscaled, j, PER_STAGE, USUAL_STRIDE / LANES);
            done = PER_STAGE;
        }
        if (stride == USUAL_STRIDE && pivots == PER_STAGE) {
            UNROLLED for (int j = PER_STAGE; j < PLAIN_SIZE; j++)
                factor_column(front, (Lanes *)cells, unscaled, j, PER_STAGE, USUAL_STRIDE / LANES);
            done = PLAIN_SIZE;
        }
        for (int j = done; j < size; j++)
            factor_column(front, (Lanes *)cells, unscaled, j, pivots, stride / LANES);
        if (t == 0) break;
        const Front before = solver->front[t - 1];
        double *to = solver->cells + before.first_cell;
        const double *from = cells + pivots * stride + pivots;
        UNROLLED for (int j = 0; j < STATES; j++)
            for (int i = j; i < STATES; i++) to[j * before.stride + i] += from[j * stride + i];
        for (int i = pivots + STATES; i < size; i++)
            for (int j = pivots; j <= i; j++)
                solver->cells[front_cell(&before, front->handed_to[i], front->handed_to[j])] +=
                    cells[j * stride + i];
    }
}

/* Solves with L, and hands the rest of the right side to the stages before. */
INLINE void sweep_back(const Front *front, const double *factor, double *dy, int stride) {
    double *own = dy + front->outer[0];
    Lanes side[USUAL_STRIDE / LANES] = {{0}}, rest[MAX_FRONT / LANES];
    UNROLLED for (int j = 0; j < PER_STAGE; j++) {
        const double value = own[j] += side[j / LANES][j % LANES];
        for (int v = j / LANES; v < USUAL_STRIDE / LANES; v++)
            side[v] -= ((const Lanes *)(factor + j * stride))[v] * value;
    }
    for (int v = PER_STAGE / LANES; v < USUAL_STRIDE / LANES; v++) rest[v] = side[v];
    for (int v = USUAL_STRIDE / LANES; v < stride / LANES; v++) {
        rest[v] = splat(0);
        for (int j = 0; j < PER_STAGE; j++)
            rest[v] -= ((const Lanes *)(factor + j * stride))[v] * own[j];
    }
    for (int j = PER_STAGE; j < front->size; j++) {
        const double value = dy[front->outer[j]] += ((const double *)rest)[j];
        if (j >= front->pivots) continue;
        for (int v = j / LANES; v < stride / LANES; v++)
            rest[v] -= ((const Lanes *)(factor + j * stride))[v] * value;
    }
}

/* Solves with D Lᵀ, given the steps of the stages before. */
INLINE void sweep_ahead(const Front *front, const double *factor, double *dy, int stride) {
    double *own = dy + front->outer[0], step[PER_STAGE];
    for (int j = front->pivots - 1; j >= PER_STAGE; j--) {
        double sum = dy[front->outer[j]] * front->inverse[j];
        for (int i = j + 1; i < front->size; i++)
            sum -= factor[j * stride + i] * dy[front->outer[i]];
        dy[front->outer[j]] = sum;
    }
    UNROLLED for (int j = 0; j < PER_STAGE; j++) step[j] = own[j] * front->inverse[j];
    for (int i = front->size - 1; i >= PER_STAGE; i--) {
        const double known = dy[front->outer[i]];
        UNROLLED for (int j = 0; j < PER_STAGE; j++) step[j] -= factor[j * stride + i] * known;
    }
    UNROLLED for (int i = PER_STAGE - 1; i >= 0; i--) {
        own[i] = step[i];
        UNROLLED for (int j = 0; j < i; j++) step[j] -= factor[j * stride + i] * step[i];
    }
}

static void solve_fronts(Solver *solver) {
    double *dy = solver->dy;
    memcpy(dy, solver->right_side, sizeof(double) * (size_t)solver->outers);
    for (int t = solver->stages - 1; t >= 0; t--) {
        const Front *front = &solver->front[t];
        const double *factor = solver->cells + front->first_cell;
        if (front->stride == USUAL_STRIDE) sweep_back(front, factor, dy, USUAL_STRIDE);
        else sweep_back(front, factor, dy, front->stride);
    }
    for (int t = 0; t < solver->stages; t++) {
        const Front *front = &solver->front[t];
        const double *factor = solver->cells + front->first_cell;
        if (front->stride == USUAL_STRIDE) sweep_ahead(front, factor, dy, USUAL_STRIDE);
        else sweep_ahead(front, factor, dy, front->stride);
    }
}
