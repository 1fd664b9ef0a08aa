"""`rtplan sim`, `replay` and `profile`."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest
from builders import no_answer
from loop_rig import BRISK, first_steps, rig, slab, slow, timed
from mcap.reader import make_reader
from mcap.writer import Writer

import rtplan
from rtplan.sim.disturbances import Faults, Push
from rtplan.sim.driver import Simulation


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A push, a few failed solves and a terrain, so that every part of a cycle is in it."""
    path = tmp_path_factory.mktemp("recordings") / "run.mcap"
    scenario = first_steps(BRISK, 3).replace(terrain=[slab("floor", -1, 2)])
    with rig(scenario, record=str(path), pushes=[Push(0.2, (0, 90, 0))]) as loop:
        loop.until(0.45)
    return path, loop.cycles


def rewritten(source, change):
    with source.open("rb") as file:
        messages = [(c.topic, json.loads(m.data)) for _, c, m in make_reader(file).iter_messages()]
    with Path("changed.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start()
        for topic, fields in messages:
            change(topic, fields)
            writer.add_message(
                writer.register_channel(topic, "json", 0), 0, json.dumps(fields).encode(), 0
            )
        writer.finish()
    return "changed.mcap"


def test_sim_reports_and_logs_by_the_plant_s_own_state(command):
    result = command(
        "sim", "push_recovery", "--plant", "centroidal", "--duration", 0.5, "--push", "0.1,0,0,-12",
        "--log", "run.npz", "--json",
    )  # fmt: skip
    assert (result.code, result.json["fell"], result.json["time"]) == (0, False, 0.5)
    with np.load("run.npz") as log:
        assert log["time"] == pytest.approx(np.arange(100) * 0.005)
        assert log["qpos"].shape == (100, 10)
        errors = np.linalg.norm(log["com"] - log["planned_com"], axis=1)
    assert errors[:21].max() < 1e-9
    assert errors.max() == pytest.approx(result.json["max_com_error"])
    assert errors.max() > 0.003


def test_sim_warns_of_a_push_that_the_run_did_not_reach(command):
    result = command("sim", "walk", "--duration", 0.1, "--push", "0,1,0,0", "--push", "50,0,99,0")
    assert (result.code, result.err.count("before the push")) == (0, 1)
    assert "the push at 50 s" in result.err


def test_sim_exits_1_when_the_robot_falls(command):
    result = command("sim", "walk", "--plant", "centroidal", "--push", "0,200,0,0")
    assert (result.code, "FELL at" in result.out) == (1, True)


def test_sim_on_the_wall_clock_starts_a_planner_of_its_own(command):
    rtplan.save_scenario(timed(first_steps(BRISK, 0), deadline=0.5, max_state_age=5), "stand.yaml")
    # As in a source folder that was never built.
    Path("rtplan.py").write_text("raise SystemExit('this is not the installed rtplan')")
    result = command("sim", "stand.yaml", "--plant", "centroidal", "--realtime", "--json")
    assert (result.code, result.json["standing"]) == (0, True)
    assert result.json["wall_time"] > 0.5


def test_in_flight_the_plant_is_ballistic_and_a_push_is_exactly_its_impulse():
    jump = rtplan.load_scenario("jump")
    lift = min(contact.end for contact in jump.contacts if contact.end)
    with rig(slow(jump), pushes=[Push(lift + 0.0123, (3, 0, 0))], faults=Faults()) as loop:
        loop.until(lift)
        before = loop.plant.measure(0)
        loop.until(lift + 0.15)
        now = loop.plant.measure(0)
    assert not now.active.any()
    change = now.linear_momentum - before.linear_momentum
    assert change == pytest.approx([3, 0, -jump.robot.mass * 9.81 * 0.15], abs=1e-9)
    assert now.angular_momentum == pytest.approx(before.angular_momentum, abs=1e-12)


def test_when_the_solver_fails_the_last_plan_stays_and_the_walk_resumes(monkeypatch):
    with rig(slow(first_steps(BRISK, 6))) as loop:
        loop.until(0.5)
        with monkeypatch.context() as patch:
            patch.setattr("rtplan.solvers.ecos.solve", no_answer)
            loop.until(0.7)
            plan_id = loop.references[-1].plan_id
            loop.until(2.0)
        assert loop.references[-1].plan_id == plan_id
        assert loop.references[-1].reason.name == "SOLVER_FAILED"
        outcome = loop.to_rest()
    assert (outcome.fall, outcome.standing, outcome.touchdowns) == (None, True, 6)
    assert "FAULT" not in outcome.statuses


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sim", "walk", "--push", "1,2,3"], "TIME,X,Y,Z"),
        (["sim", "walk", "--push", "1,nan,0,0"], "TIME,X,Y,Z"),
        (["sim", "walk", "--drop", 2], "--drop: must be from 0 to 1"),
        (["sim", "walk", "--duration", 0], "--duration"),
        (["sim", "walk", "--log", "nowhere/run.npz"], "nowhere"),
        (["sim", "walk", "--record", "nowhere/run.mcap"], "cannot record"),
        (["sim", "walk", "--channel", "a", "--fixed-steps"], "to `rtplan run` instead"),
        (["run", "walk", "--channel", "a/b"], "a/b"),
        (["replay", "missing.mcap"], "missing.mcap: cannot read"),
        (["replay", __file__], "is not an MCAP recording"),
        (["profile", "--budget", -1], "--budget"),
        (["profile", "--channel", "nobody-here"], "no planner runs"),
    ],
)
def test_bad_input_is_named(command, arguments, words):
    result = command(*arguments)
    assert (result.code, result.out, words in result.err) == (2, "", True), result.err


def test_replay_solves_every_cycle_to_the_same_answer(command, recorded):
    path, cycles = recorded
    result = command("replay", path, "--json").json
    assert (result["ok"], result["complete"], result["cycles"]) == (True, True, len(cycles))
    assert result["force_difference"] < 1e-9
    failed = [number for number, cycle in enumerate(cycles, 1) if cycle.plan is None]
    assert [entry["cycle"] for entry in result["notable"]] == failed != []


def test_replay_saves_the_plan_of_one_cycle(command, recorded):
    path, cycles = recorded
    assert command("replay", path, "--cycle", 6, "-o", "plan.npz").code == 0
    assert np.allclose(rtplan.load_plan("plan.npz").force, cycles[5].plan.force)
    assert "cycle 999 is not in it" in command("replay", path, "--cycle", 999).err


def test_a_recording_cut_anywhere_gives_the_cycles_before_the_cut(command, recorded):
    whole = recorded[0].read_bytes()
    counts = []
    for size in (len(whole) // 9, len(whole) // 4, len(whole) // 4 + 1234, len(whole) // 2):
        Path("cut.mcap").write_bytes(whole[:size])
        result = command("replay", "cut.mcap", "--json")
        assert (result.code, result.json["complete"], "abruptly" in result.err) == (0, False, True)
        counts.append(result.json["cycles"])
    assert counts == sorted(counts)
    assert counts[-1] >= len(recorded[1]) // 2 - 1


def test_replay_notices_a_difference_a_newer_format_and_damage(command, recorded):
    def heavier(topic, fields):
        if "scenario" in fields:
            fields["scenario"]["robot"]["mass"] = 66

    result = command("replay", rewritten(recorded[0], heavier), "--cycle", 2)
    assert (result.code, "DIFFER" in result.out) == (1, True)
    newer = command("replay", rewritten(recorded[0], lambda _, fields: fields.update(format=4)))
    assert (newer.code, "recording format 4 is newer" in newer.err) == (2, True)
    damaged = rewritten(recorded[0], lambda _, fields: fields.get("window", {}).update(time="AAAA"))
    assert "cycle 1: an array is damaged" in command("replay", damaged).err


def test_an_earlier_recording_is_never_overwritten(command):
    Path("run.mcap").write_text("the crash")
    result = command(
        "sim", "walk", "--plant", "centroidal", "--duration", 0.1, "--record", "run.mcap"
    )
    assert "recording to run.1.mcap" in result.err
    assert Path("run.mcap").read_text() == "the crash"
    assert command("replay", "run.1.mcap").code == 0


@pytest.mark.parametrize("solver", ["ecos", "riccati"])
def test_profile_times_each_stage_and_writes_a_trace(command, solver):
    result = command("profile", "--cycles", 12, "--solver", solver, "--trace", "t.json", "--json")
    stages = result.json["stages"]
    assert (result.code, result.json["failures"]) == (0, 0)
    for name in ("assemble", "solve", "verify", "publish", "state_to_plan"):
        assert stages[name]["count"] == 12
        assert 0 < stages[name]["p50"] <= stages[name]["p99"] <= stages[name]["max"]
    events = [e for e in json.loads(Path("t.json").read_text())["traceEvents"] if e["ph"] == "X"]
    whole = {e["args"]["cycle"]: e for e in events if e["name"] == "state_to_plan"}
    assert max(e["dur"] for e in whole.values()) / 1e3 == pytest.approx(
        stages["state_to_plan"]["max"]
    )
    for event in (e for e in events if e["name"] != "gc"):
        around = whole[event["args"]["cycle"]]
        assert around["ts"] <= event["ts"] <= around["ts"] + around["dur"] - event["dur"] + 1e-3


def test_profile_exits_1_over_its_budget_and_repeats_a_short_scenario(command):
    rtplan.save_scenario(first_steps(BRISK, 0).replace(duration=0.3), "stand.yaml")
    result = command("profile", "stand.yaml", "--cycles", 15, "--budget", 1e-6)
    assert (result.code, "over budget" in result.err) == (1, True)
    assert sum(int(line.split()[4]) for line in result.out.splitlines() if " to " in line) == 15
    assert command("profile", "stand.yaml", "--cycles", 2, "--budget", 1e6).code == 0


def test_a_sim_that_is_interrupted_before_any_plan_says_so(command, monkeypatch):
    monkeypatch.setattr(Simulation, "tick", lambda _: signal.raise_signal(signal.SIGINT))
    result = command("sim", "walk", "--drop", 1)
    assert (result.code, "before any plan started" in result.out) == (0, True)
