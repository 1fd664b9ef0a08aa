"""The simulator on the original surface, and maps that change under way."""

from pathlib import Path

import maps
import mujoco
import numpy as np
import pytest
import trimesh
from terrain_trials import FORMS, in_mujoco, three_lines, under_new_maps
from terrains import slab

import rtplan
from rtplan.cli.app import run
from rtplan.sim.centroidal import CentroidalPlant
from rtplan.sim.disturbances import Faults
from rtplan.sim.fullbody.ground import add_ground
from rtplan.sim.session import simulation

STEP = maps.stairs(0.06, count=1, first=0.4)


def heights_in_mujoco(scenario, *places):
    spec = mujoco.MjSpec()
    add_ground(spec, scenario)
    model = spec.compile()
    mujoco.mj_forward(model, data := mujoco.MjData(model))
    down, hit = np.array((0, 0, -1.0)), np.zeros(1, np.int32)
    rays = (np.array((x, y, 5.0)) for x, y in places)
    return [5 - mujoco.mj_ray(model, data, ray, down, None, True, -1, hit) for ray in rays]


@pytest.mark.parametrize("form", FORMS)
def test_the_simulator_has_the_surface_and_not_the_regions(tmp_path, form):
    blocks = [*STEP, maps.block(0.8, 1.0, 0.2, 0.4, 0.3)]
    scenario = three_lines(tmp_path, "g1", blocks, form, (1, -0.2))
    wrong = scenario.replace(terrain=[slab(-1, 2, -1, 1, 0.15)])
    found = heights_in_mujoco(wrong, (0, 0), (0.9, 0.3), (0.9, -0.3))
    assert found == pytest.approx((0, 0.3, 0.06), abs=0.015)


def test_a_concave_mesh_is_not_taken_for_its_hull(tmp_path):
    profile = (-1, 0.3), (-0.5, 0), (0.5, 0), (1, 0.3)
    corners = [(x, y, z) for x, z in profile for y in (-1, 1)]
    faces = [face for k in (0, 2, 4) for face in ((k, k + 2, k + 1), (k + 1, k + 2, k + 3))]
    scenario = three_lines(tmp_path, "g1", [trimesh.Trimesh(corners, faces)], "mesh", (0.2, 0))
    assert heights_in_mujoco(scenario, (0, 0), (0.75, 0)) == pytest.approx((0, 0.15), abs=1e-4)


def test_the_g1_climbs_a_step_of_a_noisy_map_and_falls_if_its_regions_hide_it(tmp_path):
    scenario = three_lines(tmp_path, "g1", STEP, "height map", (0.7, 0))
    outcome = in_mujoco(scenario)
    assert (outcome.fall, outcome.arrived) == (None, True)
    assert in_mujoco(scenario.replace(terrain=[slab(-1, 2)])).fall


@pytest.mark.parametrize("order", ["start", "velocity"])
def test_noise_in_ten_maps_a_second_cancels_no_step(tmp_path, order):
    scenario = three_lines(tmp_path, "go2", STEP, "mesh", (0.8, 0))
    give = (lambda p: p.start()) if order == "start" else (lambda p: p.set_velocity(0.35))
    outcome, cancelled, _ = under_new_maps(scenario, give, lambda time: STEP, 3)
    assert (outcome.fall, cancelled) == (None, 0)
    assert outcome.com[0] > 0.65
    assert outcome.com[2] == pytest.approx(0.36, abs=0.02)


@pytest.mark.parametrize("order", ["start", "velocity"])
def test_the_robot_stops_before_a_wall_that_a_new_map_shows(tmp_path, order):
    scenario = three_lines(tmp_path, "g1", STEP[:1], "mesh", (1.3, 0))
    give = (lambda p: p.start()) if order == "start" else (lambda p: p.set_velocity(0.3))
    wall = [STEP[0], maps.block(0.9, 0.94, -0.9, 0.9, 1.0)]
    outcome, cancelled, _ = under_new_maps(scenario, give, lambda t: wall[: 1 + (t > 0.8)], 4.5)
    assert (outcome.fall, cancelled > 0) == (None, True)
    assert 0.1 < outcome.com[0] < 0.9 - 0.2
    assert outcome.notes[-1].startswith("stopping: ")


@pytest.mark.parametrize(("roughness", "drift"), [(0, 0.01), (0.015, 0)])
def test_a_landing_within_the_roughness_does_not_move_the_terrain(roughness, drift):
    terrain = [slab(-1, 9, roughness=roughness)]
    scenario = rtplan.Scenario(robot=rtplan.load_robot("g1"), terrain=terrain)
    plant = CentroidalPlant(scenario, Faults(ground_error=0.01), period=0.005)
    with simulation(scenario, plant, solver="riccati") as running:
        planner = running.partner.loop.planner
        planner.set_velocity(0.3)
        while running.time < 1.5:
            running.tick()
    (moved,) = planner._reference.frame.terrain.named
    assert moved.vertices[0][2] == pytest.approx(drift, abs=0.002)


def test_send_watches_the_map_that_a_file_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("map.yaml").write_text("robot: go2\nterrain: {file: map.npy, cell_size: 0.05}\n")
    np.save("map.npy", np.zeros((20, 20)))
    sent = []
    changes = [
        lambda: Path("map.npy").write_bytes(b"half"),
        lambda: np.save("map.npy", np.full((21, 20), 0.5)),
        lambda: None,
    ]

    def send(channel, order):
        sent.append(order.terrain[0].vertices[0][2])
        return {"activity": "standing", "trouble": None}

    def sleep(seconds):
        if not changes:
            raise KeyboardInterrupt
        changes.pop(0)()

    monkeypatch.setattr("rtplan.loop.orders.send", send)
    monkeypatch.setattr("time.sleep", sleep)
    run(["send", "--channel=none", "terrain", "map.yaml", "--watch"])
    assert sent == [0, 0.5]
    assert "is not a NumPy array" in capsys.readouterr().err
