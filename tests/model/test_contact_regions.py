"""A contact that names its region must be there."""

import pytest
from builders import standing, with_contact

from rtplan import InputError, Region

FLOOR = Region(name="floor", vertices=[(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])


def placed(**changes):
    return with_contact(standing(terrain=[FLOOR]), 1, region="floor", **changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"position": (0, 0, -0.1)}, "0.1 m off that region's plane"),
        ({"position": (1.2, 0, 0)}, "0.12 m outside that region's edge"),
        ({"rpy": (0.3, 0, 0)}, "tilted 0.3 rad"),
    ],
)
def test_a_contact_clearly_off_its_region_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause) as caught:
        placed(**changes)
    assert caught.value.key == ("contacts", 1, "region")


def test_noise_and_overhang_are_accepted():
    assert placed(position=(1.05, 0, 0.005), rpy=(0.02, 0, 2)).contacts[1].region == "floor"
