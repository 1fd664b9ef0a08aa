#ifndef RTP_VECTOR_H
#define RTP_VECTOR_H

typedef struct vector {
    double x, y, z;
} vector;

static inline vector load(const double *from) { return (vector){from[0], from[1], from[2]}; }

static inline void store(double *to, vector a) {
    to[0] = a.x;
    to[1] = a.y;
    to[2] = a.z;
}

static inline vector add(vector a, vector b) { return (vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static inline vector scale(double by, vector a) { return (vector){by * a.x, by * a.y, by * a.z}; }
static inline double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static inline vector subtract(vector a, vector b) {
    return (vector){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline vector cross(vector a, vector b) {
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

#endif
