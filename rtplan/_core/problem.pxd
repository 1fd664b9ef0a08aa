# What the assembly reads. Nothing has a dimension: lengths are in CoM heights from the initial
# CoM, forces in weights, and time in √(height / gravity).

from libc.stdint cimport int64_t

from rtplan._core.affine cimport Affine, Vector
from rtplan._core.switches cimport Switches
from rtplan._native.arena cimport Xy, Xyz
from rtplan._native.scenario cimport Bounds

cpdef enum:
    MAX_EFFECTORS = 32
    # Slots of one contact in one step, in a solution or a guess.
    FORCE = 0
    LEVER = 3
    COP = 6
    TWIST = 8
    SLOTS = 9
    # Slots of the last row of each step: the state at its end, and the change as modelled.
    COM = 0
    VELOCITY = 3
    MOMENTUM_CHANGE = 6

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
    UNLINKED = 1  # the force is free; the caller ties it to a local one in the cone, or does not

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

cdef struct Limb:
    # One effector at one knot, where the torso is turned and its heel lifted so.
    Bounds workspace, force_limits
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
    int64_t suspect  # the contact whose reach and height give way before any other's, or −1

cdef struct Formulation:
    Product product
    double penalty  # on the slack of a convexified product
    double damping  # on moving levers and forces from the guess
    double steadiness  # the same, in the first step alone
    # Until the time `recovery`, reach and height may be passed by `excess`, at a gentle penalty.
    double excess, recovery, excess_penalty
    # Roughly the optimum, if known. ECOS loses accuracy if that is far above 1 an interval.
    double expected_cost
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

cdef struct Accuracy:
    double feasibility, optimality

cdef struct Problem:
    Task task
    Py_ssize_t intervals, effectors
    double* time
    # By knot, `turns` + 1 complex numbers. The heading's direction is the last, plus each other
    # one m times x[2m] + i x[2m + 1], the cosine and sine of a yaw that is still open.
    Xy* facing
    Py_ssize_t turns
    int64_t* contact_at  # by interval and effector: an index into `contacts`, or −1
    Contact* contacts
    Target* targets  # sorted by step
    Py_ssize_t contact_count, target_count
    Xyz* wanted_momentum  # by knot: what the cost draws the angular momentum to
    Switches switches
    # By knot, the torso's yaw, roll and pitch, then each effector's heel lift. NULL if a ball of
    # reach is all that limits each limb.
    double* angles
    Bounds* workspace  # by effector
    Bounds* force_limits


cdef inline const Contact* contact_of(
    const Problem* problem, Py_ssize_t t, Py_ssize_t effector
) noexcept nogil:
    """NULL if it does not touch."""
    cdef int64_t index = problem.contact_at[t * problem.effectors + effector]
    if index < 0:
        return NULL
    return &problem.contacts[index]


cdef inline Py_ssize_t slot_of(
    const Problem* problem, Py_ssize_t t, Py_ssize_t row
) noexcept nogil:
    """In a guess or an answer, of the shape (N, E + 1, SLOTS)."""
    return (t * (problem.effectors + 1) + row) * SLOTS
