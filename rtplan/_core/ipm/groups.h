/* The work on one batch of groups: residuals, elimination of the locals, and their steps.
 *
 * The constraints are s = G x + h in the cones, with multipliers z. With D the inverse square of
 * the scaling and r = G x + h − s, a step has ds = G dx + r and dz = c − z − D ds, where c is the
 * correction. So the Newton matrix gains Gᵀ D G, and its right side Gᵀ (c − D r).
 */

#define AT(field) ((Lanes *)batch->data + batch->shape->at.field)
#define CONE_AT(index) ((Cone *)AT(cone) + (index))

/* Runs a call with `locals` and `size` known to the compiler, for the commonest groups. */
#define WITH_SIZES(l, s, call) { const int locals = (l), size = (s); call; }
#define IF_SIZES(l, s, call) \
    if (batch->shape->locals == l && batch->shape->size == s) WITH_SIZES(l, s, call)
#define WITH_GROUP_SIZE(call)                                                        \
    do {                                                                             \
        IF_SIZES(6, 12, call)      /* a flat foot */                                 \
        else IF_SIZES(3, 9, call)  /* a point foot */                                \
        else IF_SIZES(0, 3, call)  /* reach */                                       \
        else IF_SIZES(0, 1, call)  /* height */                                      \
        else WITH_SIZES(batch->shape->locals, batch->shape->size, call)              \
    } while (0)

typedef struct {
    Lanes cost, gap, primal, dual, unmet, slope;
} Measures;

typedef struct {
    Lanes inverse_reach, slope, curvature;
} Directions;

INLINE void gather_ports(Lanes *out, const Batch *batch, const double *outer, int ports) {
    for (int i = 0; i < ports; i++) out[i] = gather(outer, batch->port + i * LANES);
}

INLINE void scatter_ports(double *outer, const Batch *batch, const Lanes *values, int ports) {
    const int *port = batch->port;
    const double *value = (const double *)values;
    for (int lane = 0, used = batch->used; lane < used; lane++)
        for (int i = 0; i < ports; i++) outer[port[i * LANES + lane]] += value[i * LANES + lane];
}

/* out = start + G x */
INLINE void apply_rows(Lanes *out, const Batch *batch, const Lanes *start, const Lanes *x) {
    const int *row_start = batch->shape->row_start, *column = batch->shape->column;
    const Lanes *weight = AT(weight);
    for (int row = 0, at = 0, rows = batch->shape->rows; row < rows; row++) {
        Lanes sum = start[row];
        for (const int end = row_start[row + 1]; at < end; at++) sum += weight[at] * x[column[at]];
        out[row] = sum;
    }
}

/* out += Gᵀ values */
INLINE void apply_columns(Lanes *out, const Batch *batch, const Lanes *values) {
    const int *row_start = batch->shape->row_start, *column = batch->shape->column;
    const Lanes *weight = AT(weight);
    for (int row = 0, at = 0, rows = batch->shape->rows; row < rows; row++) {
        const Lanes value = values[row];
        for (const int end = row_start[row + 1]; at < end; at++)
            out[column[at]] += weight[at] * value;
    }
}

static void start_batch(const Solver *solver, const Batch *batch, double margin, double barrier) {
    const Shape *shape = batch->shape;
    Lanes x[MAX_GROUP], gradient[MAX_GROUP], *s = AT(s), *z = AT(z);
    for (int i = 0; i < shape->locals; i++) x[i] = AT(x)[i], gradient[i] = AT(gradient)[i];
    gather_ports(x + shape->locals, batch, solver->y, shape->size - shape->locals);
    gather_ports(gradient + shape->locals, batch, solver->gradient, shape->size - shape->locals);
    apply_rows(s, batch, AT(constant), x);
    for (int row = 0; row < shape->signs; row++) {
        const int at = shape->row_start[row];
        z[row] = barrier / larger(s[row], splat(margin));
        /* The multiplier of a slack that is not used equals its price, which may be steep. */
        if (shape->row_start[row + 1] == at + 1) {
            const Lanes price = gradient[shape->column[at]] * AT(weight)[at];
            z[row] = choose((Mask)(s[row] <= splat(0)), larger(price, z[row]), z[row]);
        }
        s[row] = barrier / z[row];
    }
    for (int cone = 0; cone < shape->cones; cone++) {
        const int first = shape->cone_start[cone], size = shape->cone_start[cone + 1] - first;
        const Lanes square = tail_dot(s + first, s + first, size);
        s[first] = larger(s[first], root(square) + margin);
        const Lanes scale = barrier / (s[first] * s[first] - square);
        for (int i = 0; i < size; i++) z[first + i] = (i ? -scale : scale) * s[first + i];
    }
}

static void loosen_batch(const Batch *batch, double barrier) {
    const Shape *shape = batch->shape;
    for (int row = 0; row < shape->signs; row++) loosen_cone(AT(s) + row, AT(z) + row, barrier, 1);
    for (int cone = 0; cone < shape->cones; cone++) {
        const int first = shape->cone_start[cone];
        loosen_cone(AT(s) + first, AT(z) + first, barrier, shape->cone_start[cone + 1] - first);
    }
}

/* matrix += scale · rowᵀ row */
INLINE void add_row_square(Lanes *matrix, const Batch *batch, int row, Lanes scale, int size) {
    const int *column = batch->shape->column;
    const int first = batch->shape->row_start[row], end = batch->shape->row_start[row + 1];
    const Lanes *weight = AT(weight);
    for (int at = first; at < end; at++) {
        const Lanes scaled = scale * weight[at];
        for (int other = first; other <= at; other++) {
            const int i = column[at], j = column[other];
            matrix[i < j ? i * size + j : j * size + i] += scaled * weight[other];
        }
    }
}

INLINE void add_cone_square(Lanes *matrix, const Batch *batch, int cone, int size) {
    const Shape *shape = batch->shape;
    const int *touched = shape->cone_column + shape->cone_column_start[cone];
    const int count = shape->cone_column_start[cone + 1] - shape->cone_column_start[cone];
    const Lanes stiffness = CONE_AT(cone)->stiffness, *weight = AT(weight);
    Lanes normal[MAX_GROUP];
    for (int i = 0; i < count; i++) normal[touched[i]] = splat(0);
    for (int row = shape->cone_start[cone]; row < shape->cone_start[cone + 1]; row++) {
        const double sign = row == shape->cone_start[cone] ? -1.0 : 1.0;
        const Lanes w = sign * AT(scaling)[row];
        add_row_square(matrix, batch, row, sign * stiffness, size);
        for (int at = shape->row_start[row]; at < shape->row_start[row + 1]; at++)
            normal[shape->column[at]] += w * weight[at];
    }
    for (int j = 0; j < count; j++) {
        const Lanes scaled = 2.0 * stiffness * normal[touched[j]];
        for (int i = j; i < count; i++)
            matrix[touched[j] * size + touched[i]] += scaled * normal[touched[i]];
    }
}

/* Scales the cones, adds Gᵀ D G to the matrix, and leaves D r in `pull`. */
INLINE void add_barrier(Lanes *matrix, Lanes *pull, const Batch *batch, int columns) {
    const Shape *shape = batch->shape;
    const Lanes *s = AT(s), *z = AT(z), *residual = AT(residual);
    Lanes *scaling = AT(scaling), *inverse_s = AT(inverse_s), *inverse_z = AT(inverse_z);
    for (int row = 0; row < shape->signs; row++) {
        const Lanes both = 1.0 / (s[row] * z[row]);
        inverse_s[row] = both * z[row];
        inverse_z[row] = both * s[row];
        scaling[row] = inverse_s[row] * z[row];
        pull[row] = scaling[row] * residual[row];
        add_row_square(matrix, batch, row, scaling[row], columns);
    }
    for (int cone = 0; cone < shape->cones; cone++) {
        const int i = shape->cone_start[cone];
        WITH_CONE_SIZE(shape->cone_start[cone + 1] - i, {
            scale_cone(CONE_AT(cone), scaling + i, s + i, z + i, size);
            stiffen(pull + i, CONE_AT(cone), scaling + i, residual + i, size);
        });
        add_cone_square(matrix, batch, cone, columns);
    }
}

/* L D Lᵀ of the locals' columns, with 1 / D on the diagonal. The rest goes to the fronts. */
INLINE void eliminate(Solver *solver, const Batch *batch, Lanes *matrix, int locals, int size) {
    Lanes *factor = AT(factor);
    for (int j = 0; j < size; j++) {
        const Lanes diagonal = matrix[j * size + j];
        for (int i = j; i < size; i++) {
            Lanes sum = matrix[j * size + i];
            for (int k = 0; k < (j < locals ? j : locals); k++)
                sum -= factor[k * size + i] * matrix[k * size + j];
            matrix[j * size + i] = sum;
        }
        if (j >= locals) continue;
        /* A pivot that rounding has eaten is put back at the size of that rounding. */
        const Lanes inverse = 1.0 / larger(matrix[j * size + j] + REGULARISATION, 1e-15 * diagonal);
        factor[j * size + j] = inverse;
        for (int i = j + 1; i < size; i++) factor[j * size + i] = matrix[j * size + i] * inverse;
    }
    const int *cell = batch->cell;
    double *cells = solver->cells;
    for (int lane = 0, used = batch->used; lane < used; lane++)
        for (int j = locals; j < size; j++)
            for (int i = j; i < size; i++)
                cells[*cell++] += ((const double *)matrix)[(j * size + i) * LANES + lane];
}

INLINE void substitute_forward(Lanes *side, const Batch *batch, int locals, int size) {
    const Lanes *factor = AT(factor);
    for (int i = 1; i < size; i++) {
        Lanes sum = side[i];
        for (int j = 0; j < (i < locals ? i : locals); j++) sum -= factor[j * size + i] * side[j];
        side[i] = sum;
    }
}

INLINE void measure_batch(Solver *solver, const Batch *batch, Measures *all, int locals, int size) {
    const int ports = size - locals, rows = batch->shape->rows;
    const Lanes *hessian = AT(hessian), *gradient = AT(gradient), *s = AT(s), *z = AT(z);
    Lanes x[MAX_GROUP], side[MAX_GROUP], stationarity[MAX_GROUP];
    Lanes *matrix = (Lanes *)solver->scratch, *residual = AT(residual), *pull = AT(correction);
    Lanes cost = {0}, gap = {0}, unmet = {0}, slope = {0};
    for (int i = 0; i < locals; i++) x[i] = AT(x)[i];
    gather_ports(x + locals, batch, solver->y, ports);
    for (int i = 0; i < size; i++) side[i] = i < locals ? gradient[i] : splat(0);
    for (int j = 0; j < size; j++)
        for (int i = j; i < size; i++) {
            const Lanes entry = j < locals ? hessian[j * size + i] : splat(0);
            matrix[j * size + i] = entry;
            if (j < locals) side[j] += entry * x[i];
            if (j < locals && i > j) side[i] += entry * x[j];
        }
    for (int i = 0; i < size; i++) {
        cost += x[i] * side[i];
        if (i < locals) cost += x[i] * gradient[i];
        stationarity[i] = -side[i];
    }
    apply_columns(stationarity, batch, z);
    for (int i = 0; i < locals; i++) {
        all->dual = larger(all->dual, magnitude(stationarity[i]));
        slope += magnitude(stationarity[i]);
    }
    scatter_ports(solver->stationarity, batch, stationarity + locals, ports);

    apply_rows(residual, batch, AT(constant), x);
    for (int row = 0; row < rows; row++) {
        residual[row] -= s[row];
        all->primal = larger(all->primal, magnitude(residual[row]));
        gap += s[row] * z[row];
        unmet += residual[row] * z[row];
    }
    all->cost += before_lane(cost, batch->used);
    all->gap += before_lane(gap, batch->used);
    all->unmet += before_lane(unmet, batch->used);
    all->slope += before_lane(slope, batch->used);

    add_barrier(matrix, pull, batch, size);
    eliminate(solver, batch, matrix, locals, size);
    apply_columns(side, batch, pull);
    for (int i = 0; i < size; i++) side[i] = -side[i];
    substitute_forward(side, batch, locals, size);
    for (int i = 0; i < locals; i++) AT(forward)[i] = side[i];
    scatter_ports(solver->right_side, batch, side + locals, ports);
}

INLINE void direct_batch(
    const Solver *solver, const Batch *batch, Directions *all, int corrected, int locals, int size
) {
    const Shape *shape = batch->shape;
    const Lanes *factor = AT(factor), *s = AT(s), *z = AT(z), *scaling = AT(scaling);
    const Lanes *correction = AT(correction);
    Lanes dx[MAX_GROUP], *ds = AT(ds), *dz = AT(dz);
    Lanes reach = all->inverse_reach, slope = {0}, curvature = {0};
    gather_ports(dx + locals, batch, solver->dy, size - locals);
    for (int j = locals - 1; j >= 0; j--) {
        Lanes sum = AT(forward)[j] * factor[j * size + j];
        for (int i = size - 1; i > j; i--) sum -= factor[j * size + i] * dx[i];
        AT(dx)[j] = dx[j] = sum;
    }
    apply_rows(ds, batch, AT(residual), dx);
    for (int row = 0; row < shape->signs; row++) dz[row] = scaling[row] * ds[row];
    for (int cone = 0; cone < shape->cones; cone++) {
        const int i = shape->cone_start[cone], rows = shape->cone_start[cone + 1] - i;
        stiffen(dz + i, CONE_AT(cone), scaling + i, ds + i, rows);
    }
    for (int row = 0, rows = shape->rows; row < rows; row++) {
        dz[row] = (corrected ? correction[row] : splat(0)) - z[row] - dz[row];
        slope += s[row] * dz[row] + z[row] * ds[row];
        curvature += ds[row] * dz[row];
    }
    const Lanes *inverse_s = AT(inverse_s), *inverse_z = AT(inverse_z);
    for (int row = 0; row < shape->signs; row++)
        reach = larger(reach, larger(-ds[row] * inverse_s[row], -dz[row] * inverse_z[row]));
    for (int index = 0; index < shape->cones; index++) {
        const int i = shape->cone_start[index], rows = shape->cone_start[index + 1] - i;
        const Cone *cone = CONE_AT(index);
        reach = larger(reach, inverse_reach(s + i, ds + i, cone->s_scale, cone->s_shift, rows));
        reach = larger(reach, inverse_reach(z + i, dz + i, cone->z_scale, cone->z_shift, rows));
    }
    all->inverse_reach = reach;
    all->slope += before_lane(slope, batch->used);
    all->curvature += before_lane(curvature, batch->used);
}

INLINE void correct_batch(
    Solver *solver, const Batch *batch, double barrier, double second_order, int locals, int columns
) {
    const Shape *shape = batch->shape;
    const Lanes *ds = AT(ds), *dz = AT(dz), *inverse_s = AT(inverse_s);
    Lanes side[MAX_GROUP], *correction = AT(correction);
    for (int row = 0; row < shape->signs; row++)
        correction[row] = (barrier - second_order * ds[row] * dz[row]) * inverse_s[row];
    for (int cone = 0; cone < shape->cones; cone++) {
        const int i = shape->cone_start[cone];
        WITH_CONE_SIZE(
            shape->cone_start[cone + 1] - i,
            correct_cone(correction + i, CONE_AT(cone), AT(scaling) + i, AT(z) + i, ds + i, dz + i,
                         barrier, second_order, size)
        );
    }
    for (int i = 0; i < columns; i++) side[i] = splat(0);
    apply_columns(side, batch, correction);
    substitute_forward(side, batch, locals, columns);
    for (int i = 0; i < locals; i++) AT(forward)[i] += side[i];
    scatter_ports(solver->right_side, batch, side + locals, columns - locals);
}
