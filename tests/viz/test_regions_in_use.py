"""The plot shows which regions bear the contacts."""

from builders import standing, with_contact
from matplotlib.transforms import Bbox

import rtplan
from rtplan.paper.scenes import draw_task
from rtplan.viz.page import draw_page


def patch(name, right, left, z=0.0):
    corners = [(-0.15, right), (0.15, right), (0.15, left), (-0.15, left)]
    return rtplan.Region(name=name, vertices=[(x, y, z) for x, y in corners])


def from_above(scenario):
    axes = draw_page(rtplan.plan(scenario)).axes[0]
    (used,) = [each for each in axes.collections if each.get_label() == "in use"]
    spans = sorted(tuple(path.get_extents().intervaly.round(9)) for path in used.get_paths())
    return axes, spans


def test_regions_in_use_stand_out_and_carry_their_names_as_typed():
    name = r"$\bad{$"
    terrain = [patch(name, 0.02, 0.25), patch(None, -0.25, -0.02), patch("spare", 0.26, 0.4)]
    scenario = with_contact(standing(terrain=terrain), 0, region=name)
    axes, spans = from_above(scenario)
    assert spans == [(-0.25, -0.02), (0.02, 0.25)]
    axes.figure.draw_without_rendering()
    labels = {text.get_text(): text for text in axes.texts}
    assert set(labels) == {"0", "1", name, "region_1"}
    # On its own region, and clear of the sole there.
    extent = labels[name].get_window_extent().transformed(axes.transData.inverted())
    assert extent.y0 > 0.02
    assert extent.y1 < 0.25
    assert not extent.overlaps(Bbox([[-0.08, 0.07], [0.08, 0.15]]))


def test_the_tiles_under_a_contact_are_in_use():
    terrain = [patch("a", 0, 0.1), patch("b", 0.1, 0.2), patch("c", 0.2, 0.3)]
    _, spans = from_above(standing(terrain=[*terrain, patch("below", -0.2, 0.2, z=-0.004)]))
    assert spans == [(0, 0.1), (0.1, 0.2)]


def test_the_name_of_a_thin_region_between_others_stands_at_its_end():
    bars = rtplan.load_scenario("paper_monkey_bars")
    plan = rtplan.plan(bars, solver="riccati", contact_solver="search")
    names = [text for text in draw_task(plan).axes[0].texts if text.get_text().startswith("bar")]
    between = [text.get_position()[1] for text in names if 0.1 < text.get_position()[0] < 1.7]
    assert len(between) >= 6
    assert min(map(abs, between)) > 0.3
