# What the assembly reads. Nothing has a dimension: lengths are in CoM heights from the initial
# CoM, forces in weights, and time in √(height / gravity).

from libc.stdint cimport int64_t

from rtplan._core.affine cimport Affine, Vector
from rtplan._core.switches cimport Switches

cpdef enum:
    MAX_EFFECTORS = 32
    # Slots of one contact in one step, in a solution or a guess.
    FORCE = 0
    LEVER = 3
    COP = 6
    TWIST = 8
    SLOTS = 9

# A limit this far off would only spoil the conditioning. Verification still checks it.
cdef enum:
    VAST = 1000

cpdef enum Product:
    # How lever × force enters the problem.
    IGNORED = 0
    BOUNDED = 1     # by six bounds U±: the relaxation
    MATRICES = 2    # by six matrix inequalities
    CONVEXIFIED = 3  # convex halves kept, concave halves linearised about the guess
    LINEARISED = 4  # linearised about the guess

cpdef enum Grip:
    # How a contact's force follows from its friction cone.
    IN_CONE = 0
    RELEASED = 1  # there is no force
    UNLINKED = 2  # the force is free; the caller ties it to a local one in the cone, or does not

cdef struct Contact:
    double position[3]
    double axes[3][3]  # the frame's x, y and z
    double cone[3][3]  # the friction cone's; others only while the region is not settled
    double friction
    int64_t grip
    double cop[2][2]  # by axis: lowest, highest
    double torsion
    double max_force  # like the other limits, infinite if there is none
    double load_rate
    double landing  # when the load ramps start and end
    double lift_off
    double offset[3]
    double max_reach
    double min_height
    int64_t is_foot
    # The position gains shifts[i] · x[first_shift + i] for each i < freedom.
    int64_t freedom
    int64_t first_shift
    double shifts[3][3]
    # If `optional`, max_force is multiplied by x[touch], which lies between 0 and 1.
    int64_t optional
    int64_t touch
    double posture[3]  # where it would like to be, from the CoM
    double posture_weight

cdef struct Bound:
    # normal · v ≤ limit + per_heel_lift · heel_lift, along the axes of the torso or of the sole.
    double normal[3]
    double limit, per_heel_lift, of_sole

cdef struct Limb:
    # One effector at one knot, where the torso is turned and its heel lifted so.
    const Bound* workspace
    const Bound* force_limits
    Py_ssize_t workspace_count, force_count
    double torso[3][3]  # its x, y and z
    double offset[3]  # tilted, but not yet turned by the heading
    double heel_lift

cdef struct Target:
    int64_t step
    double into  # time from that step's start
    double com[3]
    double tolerance
    double weight

cdef struct Task:
    double com[3]
    double velocity[3]
    double momentum[3]
    double bias[3]  # gravity plus the external force
    bint euler
    double tracked_velocity[3]
    double final_velocity[3]
    double velocity_tolerance
    bint holds  # the last step, too, should be at rest: then its wrenches hold the stance
    double world_axes[3][3]  # angular momentum is bounded along these
    double easy_momentum
    double max_momentum
    double resting_momentum
    double easy_height
    double rotation_room[2][2]  # about x and y: how far the integral of k may fall, and rise
    int reserved  # variables 0 to reserved − 1 are the caller's

cdef struct Weights:
    double speed, height, bounce, force, cop, twist, bounds, momentum, moment
    double targets, final_speed, final_momentum

cdef struct Penalties:
    # Of passing each limit. Infinite: it is hard. Zero: it is left out.
    double reach, min_height, friction, pull, max_force, load_rate, target, velocity
    double easy_momentum, max_momentum, easy_height, rotation
    double evenness  # share of a square in each slack's cost, which spreads an excess out
    int suspect  # the contact whose reach and height give way before any other's, or −1

cdef struct Formulation:
    Product product
    double penalty  # on the slack of a convexified product
    double damping  # on moving levers and forces from the guess
    double steadiness  # the same, in the first step alone
    # Until the time `recovery`, reach and height may be passed by `excess`, at a gentle penalty.
    double excess, recovery, excess_penalty
    Weights weights
    Penalties penalties

cdef struct State:
    Vector com, velocity, momentum

cdef struct Load:
    # One contact during one step.
    Vector position
    Vector local_force
    Affine cop[2]
    Affine twist
    Vector force, lever, moment

cdef class Problem:
    cdef Task task
    cdef const double[::1] time
    cdef const double[:, :, ::1] facing
    cdef const int64_t[:, ::1] contact_at
    cdef const Contact[::1] contacts
    cdef const Target[::1] targets
    cdef const double[:, ::1] wanted_momentum
    cdef const double[::1] switch_time
    cdef Switches switches
    cdef bint limits_limbs
    cdef const double[:, ::1] angles
    cdef const double[:, :, ::1] workspace, force_limits
