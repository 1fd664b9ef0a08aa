"""A surface's regions, with their names."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from rtplan.errors import InputError
from rtplan.model.angles import Array
from rtplan.model.limits import MAX_REGIONS
from rtplan.model.terrain import Region
from rtplan.terrain.handholds import handholds
from rtplan.terrain.segmentation import segment
from rtplan.terrain.surfaces import HeightMap, Mesh, Surface

# In CoM heights.
HEADROOM = 2.0
_DECIMALS = 5


def regions_of(
    surface: Surface, storeys: Sequence[HeightMap], com_height: float
) -> tuple[Region, ...]:
    """The pieces of one plane are named `ground_3`, `ground_3_1`, `ground_3_2` and so on."""
    found: list[tuple[str, Array, dict[str, Any]]] = []
    planes: dict[tuple[int, int], int] = {}
    footings = []
    counts: Counter[str] = Counter()

    def add(kind: str, outline: Array, **keys: Any) -> None:
        number, counts[kind] = counts[kind], counts[kind] + 1
        is_first_piece = kind.startswith("ground") and not number
        found.append((kind if is_first_piece else f"{kind}_{number}", outline, keys))

    for storey, grid in enumerate(storeys):
        ground, roughness, noses, lids, walls, footing = segment(grid, com_height)
        footings.append(footing)
        for plane, outline in ground:
            name = f"ground_{planes.setdefault((storey, plane), len(planes))}"
            add(name, outline, allow=["foot"], roughness=round(float(roughness[plane]), 3))
        for nose in noses:
            add("edge", nose, allow=[])
        for lid in lids:
            add("obstacle", lid, allow=[])
        for wall in walls:
            x, y, _ = wall[1] - wall[0]
            add("wall", wall, allow=[], normal=_rounded(np.array((y, -x, 0)) / np.hypot(x, y)))
    if isinstance(surface, Mesh):
        for outline, normal in handholds(surface, footings, com_height):
            add("handhold", outline, allow=["hand"], normal=_rounded(normal))
    if len(found) > MAX_REGIONS:
        cause = f"makes {len(found):,} regions; the limit is {MAX_REGIONS:,}"
        raise InputError(f"{cause}. Crop it to where the robot goes")
    if not planes:
        raise InputError(
            "has no ground that is known, flat and level enough for a foot. Check `cell_size`, "
            "`scale` and `height_scale`, that z is up (`rpy`), and that its noise is under 1 cm"
        )
    points = iter(_rounded(np.concatenate([outline for _, outline, _ in found])))
    return tuple(
        Region(name=name, vertices=tuple(islice(points, len(outline))), **keys)
        for name, outline, keys in found
    )


def _rounded(values: Array) -> Any:
    return (values.round(_DECIMALS) + 0.0).tolist()
