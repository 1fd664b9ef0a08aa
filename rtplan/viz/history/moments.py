"""How near each contact comes to its limits, and the moments that are worth a look."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from rtplan.model.angles import Array
from rtplan.sim import events
from rtplan.sim.events import Event
from rtplan.viz.history.tracks import History, Track

LIMITS = ("friction", "CoP")
# A foot lands on its edge, so a share is tight only if it lasts this long, s.
_LASTING = 0.02


def shares(history: History, track: Track) -> Array:
    """(..., E, 2) of the `LIMITS`, where 1 is the edge. NaN without a load or without a limit."""
    pressure = (track.force * track.normal).sum(axis=-1)
    shear = np.linalg.norm(track.force - pressure[..., None] * track.normal, axis=-1)
    pressure = np.where(pressure > events.LOADED * history.weight, pressure, np.nan)
    friction = shear / pressure / np.where(track.friction > 0, track.friction, np.nan)
    boxes = np.array([(limb.cop_x, limb.cop_y) for limb in history.robot.effectors.values()])
    halves = np.ptp(boxes, axis=2) / 2
    off_centre = np.abs(track.cop - boxes.mean(axis=2)) / np.where(halves > 0, halves, np.nan)
    cop = np.where(np.isnan(pressure), np.nan, np.fmax.reduce(off_centre, axis=-1))
    return np.stack([friction, cop], axis=-1)


def tightest(history: History) -> Event | None:
    """The largest share that lasts. A falling robot is at every limit, so that does not count."""
    lost, time = events.loss_of_balance(history.events), history.time
    rows = len(time) if lost is None else history.row(lost) + 1
    found = np.nan_to_num(shares(history, history.track), nan=-1.0)
    width = int(np.clip(round(_LASTING * len(time) / history.end), 1, rows))
    lasting = minimum_filter1d(found, width, axis=0, mode="constant", cval=-1.0)[:rows]
    if lasting.max() < 0:
        return None
    row, limb, limit = map(int, np.unravel_index(lasting.argmax(), lasting.shape))
    # Go to where the share is the one that lasted, so that the readout agrees.
    first = max(row - width // 2, 0)
    row = first + int(found[first : first + width, limb, limit].argmin())
    what = (
        f"{history.effectors[limb]} at {found[row, limb, limit]:.0%} of its {LIMITS[limit]} limit"
    )
    return events.instant(time[row], "tightest", what)


def parting(history: History) -> Event | None:
    """The one that ended in a fall, or else the first."""
    own = [event for event in history.events if event.kind == "parted"]
    lost = events.loss_of_balance(history.events)
    return next((event for event in own if event.start == lost), own[0] if own else None)


def partings(time: Array, period: float, track: Track, plan: Track, height: float) -> list[Event]:
    """For a file that does not state them."""
    astray = np.linalg.norm(track.com - plan.com, axis=1) > events.ASTRAY * height
    episodes = events.Episodes(period, gap=events.REJOINED)
    for moment in time[astray].tolist():
        episodes.add(moment, "parted")
    return episodes.events()


def spans(history: History, holds: NDArray[np.bool_]) -> Array:
    """(N, 2) from when to when it holds."""
    edges = np.append(history.time, history.end)[np.diff(holds, prepend=False, append=False)]
    return np.asarray(edges.reshape(-1, 2))
