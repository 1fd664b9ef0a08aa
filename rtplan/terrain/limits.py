"""Sizes beyond which terrain is refused, and the mistakes of units and axes that can be told."""

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.terrain import Placement

MAX_FILE_BYTES = 500_000_000
MAX_CELLS = 4096 * 4096
MAX_TRIANGLES = 5_000_000
MAX_POINTS = 20_000_000
# Cells, each counted once for every triangle over it.
MAX_RASTER_WORK = 200_000_000
SMALLEST_CELL, LARGEST_CELL = 0.002, 1.0
# In metres.
_SMALLEST_SPAN, _HIGHEST, _LOWEST_WHITE = 0.1, 10.0, 0.01
_BINS = 24


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"has {count:,} {what}; the limit is {limit:,}. Crop it or thin it out")


def check_cell_size(size: float) -> None:
    if not SMALLEST_CELL <= size <= LARGEST_CELL:
        hint = f" If that is in millimetres, write {size / 1000:g}" * (size > LARGEST_CELL)
        cause = f"must be from {SMALLEST_CELL:g} to {LARGEST_CELL:g} m, not {size:g}.{hint}"
        raise InputError(cause, key=["cell_size"])


def check_image_scales(keys: Placement) -> None:
    if keys.cell_size is None or keys.height_scale is None:
        raise InputError(
            "an image has no scale of its own. Give `cell_size`, the metres from one pixel to "
            "the next, and `height_scale`, the metres from black to white"
        )
    if (white := keys.scale * keys.height_scale) <= _LOWEST_WHITE:
        raise InputError(
            f"would be flat: its white is only {white:g} m over its black. If a level of grey is "
            "a millimetre, give `height_scale: 65.535` for 16 bits, or 0.255 for 8"
        )


def check_span(span: Array, cell_size: float) -> None:
    """Of a mesh or a cloud."""
    size = " × ".join(f"{length:,.4g}" if length < 1e3 else f"{length:,.0f}" for length in span)
    if (cells := np.prod(span[:2] / cell_size + 1)) > MAX_CELLS:
        raise InputError(
            f"spans {size} m, which is {cells:.2g} cells of {cell_size:g} m; the limit is "
            f"{MAX_CELLS:,}. If it is in millimetres, give `scale: 0.001`, or 0.01 for "
            "centimetres. If it is that large, crop it or give a larger `cell_size`"
        )
    if span[:2].max() < _SMALLEST_SPAN:
        raise InputError(f"spans only {size} m. Check its units and `scale`")


def check_relief(heights: Array, cell_size: float) -> None:
    sample = heights.ravel()[:: 1 + heights.size // 10_000]
    if not len(sample := sample[~np.isnan(sample)]):
        return
    relief, side = np.ptp(np.percentile(sample, (1, 99))), max(heights.shape) * cell_size
    if relief > max(_HIGHEST, side):
        raise InputError(
            f"its heights span {relief:,.0f} m, on a map {side:.3g} m long. If they are in "
            "millimetres, give `height_scale: 0.001`, or 0.01 for centimetres. If a value marks "
            "unknown cells, give it as `unknown`"
        )


def check_up(points: Array) -> None:
    """Ground fills its outline as seen from above, and is wider than high. The points must be
    spread evenly over the surface."""
    low, high = np.percentile(points, (1, 99), axis=0)
    span = np.maximum(high - low, 1e-6)
    bins = np.clip((points - low) / span * _BINS, 0, _BINS - 1).astype(int)
    along_y, along_z = (len(np.unique(bins[:, 0] * _BINS + bins[:, k])) / _BINS**2 for k in (2, 1))
    off_centre = abs(low + high) / span
    lies_flat = span[1] < min(0.25 * span[2], 0.5)
    fuller = along_y > along_z + 0.15 and along_y * span[2] > along_z * span[1]
    stands_on_y = span[1] < span[2] or off_centre[2] < 0.1 < 0.5 < off_centre[1]
    if lies_flat or (fuller and stands_on_y):
        raise InputError(
            "seems to have y up, as glTF and many modelling programs do. Give "
            "`rpy: [1.5708, 0, 0]` to turn z up, or `rpy: [0, 0, 0]` if it already is"
        )
