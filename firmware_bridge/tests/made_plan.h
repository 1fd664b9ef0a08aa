/* Random plans that obey the dynamics and end at rest, made with no help from the library. */
#ifndef MADE_PLAN_H
#define MADE_PLAN_H

#include "rtplan/planner.h"

/* Effector 0 always touches. The others swing for half of every ten steps, out of phase. */
typedef struct made_plan {
    rtp_plan plan;
    double *time, *com, *linear_momentum, *angular_momentum, *heading;
    double *wrench, *holding_wrench, *keyframes;
    uint8_t *active;
    uint32_t *keyframe_offsets;
} made_plan;

made_plan make_plan(uint64_t seed, uint32_t steps, uint32_t effectors, uint32_t integration);
void free_plan(made_plan *made);

/* Four effectors, exact integration, about 0.1 s a step. */
rtp_trajectory *make_trajectory(uint64_t seed, uint32_t steps);

double uniform(uint64_t *seed, double low, double high);
void add_cross(double *sum, double by, const double *a, const double *b);

#endif
