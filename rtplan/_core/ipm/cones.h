/* Second-order cones under Nesterov and Todd's scaling, one in each lane.
 *
 * With J = diag(1, −1, …), the scaling is η W, where W² = 2 w wᵀ − J and η² W² z = s.
 */

typedef struct {
    Lanes stiffness;            /* 1 / η² */
    Lanes w_shift;              /* 1 / (1 + w₀) */
    Lanes s_scale, z_scale;     /* 1 / √(sᵀ J s) */
    Lanes s_shift, z_shift;     /* 1 / (1 + s₀ · s_scale) */
} Cone;

_Static_assert(sizeof(Cone) == PER_CONE * sizeof(Lanes), "a batch keeps PER_CONE vectors a cone");

/* Runs a call with `size` known to the compiler, for the cones of friction and reach. */
#define WITH_CONE_SIZE(rows, call)                          \
    do {                                                    \
        if ((rows) == 3) { const int size = 3; call; }      \
        else if ((rows) == 4) { const int size = 4; call; } \
        else { const int size = (rows); call; }             \
    } while (0)

INLINE Lanes tail_dot(const Lanes *a, const Lanes *b, int size) {
    Lanes sum = {0};
    for (int i = 1; i < size; i++) sum += a[i] * b[i];
    return sum;
}

INLINE void scale_cone(Cone *cone, Lanes *w, const Lanes *s, const Lanes *z, int size) {
    const Lanes s_norm = root(s[0] * s[0] - tail_dot(s, s, size));
    const Lanes z_norm = root(z[0] * z[0] - tail_dot(z, z, size));
    const Lanes both = 1.0 / (s_norm * z_norm), s_scale = both * z_norm, z_scale = both * s_norm;
    const Lanes half = 1.0 / root(2.0 + 2.0 * both * (s[0] * z[0] + tail_dot(s, z, size)));
    w[0] = half * (s[0] * s_scale + z[0] * z_scale);
    for (int i = 1; i < size; i++) w[i] = half * (s[i] * s_scale - z[i] * z_scale);
    *cone = (Cone){
        z_norm * s_scale, 1.0 / (1.0 + w[0]), s_scale, z_scale,
        1.0 / (1.0 + s[0] * s_scale), 1.0 / (1.0 + z[0] * z_scale),
    };
}

/* Raises the smaller of each pair of eigenvalues, so that their product reaches `barrier`. */
INLINE void loosen_cone(Lanes *s, Lanes *z, double barrier, int size) {
    const Lanes s_tail = root(tail_dot(s, s, size)), z_tail = root(tail_dot(z, z, size));
    const Lanes even = splat(sqrt(barrier)), s_most = s[0] + s_tail, z_most = z[0] + z_tail;
    s[0] = larger(s[0], s_tail + barrier / larger(z_most, even));
    z[0] = larger(z[0], z_tail + barrier / larger(s_most, even));
}

/* out = (η W)⁻² a */
INLINE void stiffen(Lanes *out, const Cone *cone, const Lanes *w, const Lanes *a, int size) {
    const Lanes along = 2.0 * (w[0] * a[0] - tail_dot(w, a, size));
    out[0] = cone->stiffness * (along * w[0] - a[0]);
    for (int i = 1; i < size; i++) out[i] = cone->stiffness * (a[i] - along * w[i]);
}

/* out = W a if `sign` is 1, and W⁻¹ a if it is −1. */
INLINE void boost(
    Lanes *out, const Cone *cone, const Lanes *w, const Lanes *a, double sign, int size
) {
    const Lanes dot = tail_dot(w, a, size), along = sign * a[0] + dot * cone->w_shift;
    out[0] = w[0] * a[0] + sign * dot;
    for (int i = 1; i < size; i++) out[i] = a[i] + along * w[i];
}

/* 1 / α for the α at which a + α da leaves the cone; not positive if it never does. */
INLINE Lanes inverse_reach(const Lanes *a, const Lanes *da, Lanes scale, Lanes shift, int size) {
    const Lanes head = scale * (a[0] * da[0] - tail_dot(a, da, size));
    const Lanes along = (head + da[0]) * shift * scale;
    Lanes square = {0};
    for (int i = 1; i < size; i++) square += (da[i] - along * a[i]) * (da[i] - along * a[i]);
    return scale * (root(square) - head);
}

/* What dz gains from aiming at `barrier`, and from the product of the predicted steps. */
INLINE void correct_cone(
    Lanes *out, const Cone *cone, const Lanes *w, const Lanes *z, const Lanes *ds, const Lanes *dz,
    double barrier, double second_order, int size
) {
    Lanes a[MAX_CONE], b[MAX_CONE], point[MAX_CONE], aim[MAX_CONE];
    boost(a, cone, w, ds, -1.0, size);
    boost(b, cone, w, dz, 1.0, size);
    boost(point, cone, w, z, 1.0, size);
    aim[0] = barrier - second_order * (a[0] * b[0] + tail_dot(a, b, size));
    for (int i = 1; i < size; i++) aim[i] = -second_order * (a[0] * b[i] + b[0] * a[i]);
    const Lanes head =
        (point[0] * aim[0] - tail_dot(point, aim, size)) * cone->z_scale * cone->z_scale;
    const Lanes scale = cone->stiffness / point[0];
    aim[0] = head * cone->stiffness;
    for (int i = 1; i < size; i++) aim[i] = (aim[i] - head * point[i]) * scale;
    boost(out, cone, w, aim, -1.0, size);
}
