"""`rtplan sim --order`, how long a run lasts, and whether the robot got there."""

import json
from pathlib import Path

import pytest
from loop_rig import BRISK, first_steps, rig, slab, slow, timed
from mcap.reader import make_reader

import rtplan
from rtplan.loop.choosers import InlineChooser
from rtplan.loop.orders import Order
from rtplan.sim import driver
from rtplan.sim.disturbances import Push

SHORT = slow(first_steps(BRISK, 2))
FLOOR = [slab("floor", -1, 1)]


def going(goal, **changes):
    stance = [contact.replace(end=None) for contact in BRISK.contacts if contact.start == 0]
    gait = {"order": list(BRISK.robot.effectors), "steps": 2, "step_time": 0.6}
    keys = {"contacts": stance, "gait": gait | {"double_support": 0.2}, "terrain": FLOOR}
    return SHORT.replace(**keys | {"goal": goal, "duration": 2} | changes)


@pytest.fixture
def sim(command):
    def simulate(scenario, *options):
        rtplan.save_scenario(scenario, "robot.yaml")
        return command("sim", "robot.yaml", *options)

    return simulate


def orders(*texts):
    return [f"--order={text}" for text in texts]


def test_orders_are_given_at_their_times_and_recorded(sim):
    given = orders("3,stop", "0,velocity,-0.2,0,0", "1,gait,trot")
    result = sim(SHORT, *given, "--record", "run.mcap", "--json")
    assert (result.code, result.json["standing"], result.json["arrived"]) == (0, True, None)
    assert result.json["com"][0] < -0.3
    assert 3 < result.json["time"] < 6
    assert "at 1 s: gait refused: trot is no gait" in result.err
    with Path("run.mcap").open("rb") as file:
        messages = list(make_reader(file).iter_messages(["/rtplan/order"], log_time_order=False))
    assert [json.loads(m.data)["command"] for *_, m in messages] == ["velocity", "stop"]
    assert (messages[1][2].log_time - messages[0][2].log_time) / 1e9 == pytest.approx(3.1)


@pytest.mark.parametrize("how", ["lockstep", "realtime", "channel"])
def test_an_order_at_time_0_is_in_the_first_plan(sim, planner, channel, how):
    scenario = timed(SHORT, rate=5, deadline=0.5, max_state_age=2).replace(duration=2.5)
    if how == "channel":
        planner(scenario, "--start")
    options = {"lockstep": [], "realtime": ["--realtime"], "channel": ["--channel", channel]}[how]
    result = sim(scenario, *options, *orders("0,stop", "0.2,gait,trot"), "--json")
    assert (result.code, result.json["touchdowns"]) == (0, 0)
    assert "at 0.2 s: gait refused: trot is no gait" in result.err


def test_a_planner_that_has_run_before_keeps_the_next_run_s_first_order(planner, channel):
    planner(SHORT)
    for _ in range(2):
        with rig(SHORT, channel=channel, orders=[(0, Order(command="start"))]) as loop:
            assert loop.running.run().touchdowns == 2


def test_a_last_velocity_is_kept_for_five_seconds(sim):
    result = sim(SHORT, *orders("2,velocity,0.2,0,0"), "--json")
    assert result.json["standing"]
    assert 7 < result.json["time"] < 10


def test_an_order_after_the_end_gets_a_warning(sim):
    result = sim(SHORT, "--duration", 0.1, *orders("0,stop", "4,goal,1,0,0.8"))
    assert result.err.count("the run ended before") == 1
    assert "before the order `goal` at 4 s" in result.err


@pytest.mark.parametrize(
    ("option", "complaint"),
    [
        ("--order=stop", "seconds from 0"),
        ("--order=1", "seconds from 0"),
        ("--order=-1,stop", "seconds from 0"),
        ("--order=nan,stop", "seconds from 0"),
        ("--order=1,stop,2", "stop takes nothing more"),
        ("--order=1,velocity,1,0", "velocity takes VX VY YAW_RATE"),
        ("--order=1,goal,1,inf,0", "finite numbers"),
        ("--order=1,gait,trott", "did you mean 'trot'"),
        ("--order=1,status", "unknown order"),
        ("--must-arrive", "needs the scenario's goal.com"),
    ],
)
def test_a_bad_order_is_refused_before_the_run(sim, option, complaint):
    result = sim(SHORT, option, "--record", "run.mcap")
    assert (result.code, complaint in result.err, Path("run.mcap").exists()) == (2, True, False)


def test_arrival_is_judged_against_the_last_goal(sim):
    scenario = going({"com": (0.3, 0, 0.8)})
    result = sim(scenario, *orders("0,goal,-0.3,0,0.8"), "--must-arrive", "--json")
    assert (result.code, result.json["arrived"], result.json["gave_up"]) == (0, True, None)
    assert result.json["com"][0] == pytest.approx(-0.3, abs=0.05)
    assert result.json["goal_error"] < 0.05
    stopped = sim(scenario, *orders("0,stop"), "--must-arrive")
    assert (stopped.code, "the robot stands 0.300 m from its goal" in stopped.out) == (1, True)


def test_a_run_that_gives_up_says_so_and_why(sim):
    scenario = going({"com": (3, 0, 0.8)})
    result = sim(scenario, "--must-arrive", "--json")
    assert (result.code, result.json["ok"], result.json["arrived"]) == (1, False, False)
    assert f"stopping: {result.json['gave_up']}" in result.json["notes"]
    told = sim(scenario)
    assert told.code == 0
    assert "GAVE UP" in told.out
    assert result.json["gave_up"] in told.out.splitlines()[0]


def test_a_run_ends_if_no_contacts_ever_come(monkeypatch):
    monkeypatch.setattr(InlineChooser, "ask", lambda *_: None)
    monkeypatch.setattr(driver, "_OVERTIME", 1.0)
    with rig(timed(going({"com": (0.5, 0, 0.8)}), contact_deadline=0.5)) as loop:
        outcome = loop.running.run()
    assert (outcome.arrived, outcome.gave_up) == (False, "no contacts came within 0.5 s")
    assert outcome.time == pytest.approx(3, abs=0.02)


def test_a_run_goes_on_for_as_long_as_the_robot_gets_nearer(monkeypatch):
    monkeypatch.setattr(driver, "_OVERTIME", 3.0)
    far = Order(command="goal", values=(3, 0, 0.8))
    with rig(
        going({"com": (0, 0, 0.8)}, terrain=[slab("floor", -1, 4)]), orders=[(0, far)]
    ) as loop:
        outcome = loop.running.run()
    assert (outcome.arrived, outcome.time > 2 + 3) == (True, True)


@pytest.mark.parametrize(
    ("goal", "pushes", "least", "most"),
    [({"velocity": (0.1, 0, 0)}, [], 5, 8), ({"com": (0, 0, 0.8)}, [Push(6, (1, 0, 0))], 7, 7.5)],
)
def test_without_a_duration_a_run_outlasts_its_walk_and_its_pushes(goal, pushes, least, most):
    with rig(going(goal), pushes=pushes) as loop:
        loop.running.scenario = loop.running.scenario.model_copy(update={"duration": None})
        outcome = loop.running.run()
    assert outcome.standing
    assert least - 1e-6 < outcome.time < most


def test_a_gait_order_reaches_the_planner_and_the_recording(sim, monkeypatch):
    told = []
    monkeypatch.setattr(rtplan.Planner, "set_gait", lambda _, name: told.append(name), False)
    sim(SHORT, "--duration", 0.2, *orders("0.1,gait,run"), "--record", "run.mcap")
    with Path("run.mcap").open("rb") as file:
        ((*_, message),) = make_reader(file).iter_messages(["/rtplan/order"])
    assert (told, json.loads(message.data)["gait"]) == (["run"], "run")
