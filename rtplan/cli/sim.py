"""`rtplan sim`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED
from rtplan.cli.options import (
    FixedStepsOption,
    FixedTimingOption,
    JsonOption,
    RecordOption,
    ScenarioArgument,
    SolverOption,
)
from rtplan.cli.send import parse_order
from rtplan.errors import InputError
from rtplan.text import counted

if TYPE_CHECKING:
    from rtplan.loop.orders import Order
    from rtplan.sim.outcome import Outcome


def sim(
    source: ScenarioArgument,
    plant: Annotated[
        Literal["mujoco", "centroidal"] | None,
        typer.Option(help="The simulated robot. Default: mujoco, if the robot has a model."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="FILE", help="A URDF or MJCF, in place of the robot's.")
    ] = None,
    controller: Annotated[
        Literal["builtin", "external"],
        typer.Option(help="external: your own process drives MuJoCo's motors."),
    ] = "builtin",
    socket: Annotated[
        str | None, typer.Option(metavar="PATH", help="Where an external controller connects.")
    ] = None,
    channel: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Use the `rtplan run` on this channel. Default: its own."
        ),
    ] = None,
    realtime: Annotated[
        bool, typer.Option("--realtime", help="Follow the wall clock, not the planner.")
    ] = False,
    duration: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Default: until the robot has done all it was told."),
    ] = None,
    push: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME,X,Y,Z", help="An impulse in N·s over 0.1 s. May be repeated."),
    ] = None,
    order: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIME,ORDER",
            help="As for `send`: velocity,VX,VY,YAW_RATE; goal,X,Y,Z; gait,NAME; start; or stop. "
            "May be repeated.",
        ),
    ] = None,
    must_arrive: Annotated[
        bool, typer.Option("--must-arrive", help="Exit 1 unless the robot ends at its goal.")
    ] = False,
    delay: Annotated[
        float, typer.Option(metavar="SECONDS", help="Make each state this late.")
    ] = 0.0,
    noise: Annotated[
        float, typer.Option(metavar="METRES", help="Add Gaussian noise to each state.")
    ] = 0.0,
    drop: Annotated[
        float, typer.Option(metavar="SHARE", help="Lose this share of the states.")
    ] = 0.0,
    mass_error: Annotated[
        float, typer.Option(metavar="SHARE", help="Make the robot this much heavier.")
    ] = 0.0,
    ground_error: Annotated[
        float, typer.Option(metavar="METRES", help="Raise the ground ahead this much.")
    ] = 0.0,
    seed: Annotated[int, typer.Option(metavar="N", help="For --noise and --drop.")] = 0,
    solver: SolverOption = "ecos",
    fixed_steps: FixedStepsOption = False,
    fixed_timing: FixedTimingOption = False,
    record: RecordOption = None,
    log: Annotated[str | None, typer.Option(metavar="FILE", help="Save every tick: .npz.")] = None,
    video: Annotated[
        str | None, typer.Option(metavar="FILE", help="Film the mujoco plant: .mp4 or .gif.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run the loop against a simulated robot. Exits 1 if the robot falls."""
    from rtplan.cli.endings import counted_signals
    from rtplan.cli.plants import Rig
    from rtplan.files.atomic import check_writable
    from rtplan.sim.disturbances import PUSH_DURATION, Faults, Push
    from rtplan.sim.outcome import Log
    from rtplan.sim.session import simulation

    scenario = rtplan.load_scenario(source)
    pushes = [Push.parse(text) for text in push or ()]
    orders = [_timed_order(text) for text in order or ()]
    has_goal = scenario.goal.com is not None or any(each.command == "goal" for _, each in orders)
    if must_arrive and not has_goal:
        raise InputError("--must-arrive needs the scenario's goal.com, or --order TIME,goal,X,Y,Z")
    faults = Faults(
        delay=delay,
        noise=noise,
        drop=drop,
        mass_error=mass_error,
        ground_error=ground_error,
        seed=seed,
    )
    if duration is not None and not duration > 0:
        raise InputError(f"--duration must be above 0 s, not {duration:g}")
    if log is not None:
        if not log.lower().endswith(".npz"):
            raise InputError("a log's name must end in .npz", file=log)
        check_writable(log)
    rig = Rig(plant=plant, model=model, controller=controller, socket=socket, video=video)
    rig.check(scenario)

    with (
        counted_signals() as signals,
        rig.built(scenario, faults, lambda: bool(signals)) as (robot, open_side),
        simulation(
            scenario,
            robot,
            pushes=pushes,
            orders=orders,
            faults=faults,
            channel=channel,
            realtime=realtime,
            solver=solver,
            fixed_steps=fixed_steps,
            fixed_timing=fixed_timing,
            record=record,
            log=Log(keeps_rows=log is not None or video is not None),
            open_side=open_side,
        ) as running,
    ):
        outcome = running.run(duration, stop=lambda: bool(signals))
    for each in pushes:
        if not outcome.fell and each.time + PUSH_DURATION > outcome.time + 1e-9:
            console.warn([f"the run ended before the push at {each.time:g} s was over"])
    for time, missed in running.commander.pending:
        console.warn([f"the run ended before the order `{missed.command}` at {time:g} s"])
    if log is not None:
        running.log.save(log)
    rig.film(scenario, faults, running.log)
    ok = bool(outcome.arrived) if must_arrive else not outcome.fell
    report(source, rig.plant_for(scenario), outcome, [log, video], ok=ok, as_json=as_json)


def _timed_order(text: str) -> tuple[float, "Order"]:
    from rtplan.model.spelling import shown

    when, *words = (word.strip() for word in text.split(","))
    try:
        if not (0 <= float(when) <= 1e6 and words):
            raise ValueError
        return float(when), parse_order(words, ("velocity", "goal", "gait", "start", "stop"))
    except ValueError:
        cause = "must be seconds from 0 and then an order, as in 2,velocity,0.5,0,0"
    except InputError as error:
        cause = error.cause
    raise InputError(f"--order {shown(text)}: {cause}")


def report(
    source: str, plant: str, outcome: "Outcome", files: list[str | None], *, ok: bool, as_json: bool
) -> None:
    for note in outcome.notes:
        console.message(note)
    if as_json:
        fields = {"ok": ok, "scenario": source, "plant": plant}
        console.result_json(fields | asdict(outcome))
    else:
        written = [f"wrote {path}" for path in files if path is not None]
        console.result(*_describe(source, outcome), *written)
    if not ok:
        raise typer.Exit(CHECK_FAILED)


def _heading(outcome: "Outcome") -> str:
    if outcome.fell:
        return f"FELL at {outcome.time:.2f} s: {outcome.fall}"
    away = f" {outcome.goal_error:.3f} m from its goal" if outcome.arrived is False else ""
    if outcome.gave_up:
        return f"the robot GAVE UP{away}: {outcome.gave_up}"
    if not outcome.standing:
        return "the robot is under way"
    return f"the robot stands{' at its goal' if outcome.arrived else away}"


def _describe(source: str, outcome: "Outcome") -> list[str]:
    if not outcome.plans:
        return [f"{source}: ended before any plan started, so nothing was simulated"]
    x, y, z = (round(part, 3) + 0.0 for part in outcome.com)
    away = "" if outcome.goal_error is None else f", {outcome.goal_error:.3f} m from the goal"
    errors = (
        f"{1e3 * outcome.rms_com_error:.1f} mm RMS, at most {1e3 * outcome.max_com_error:.1f} mm"
    )
    cause = outcome.first_cause or "none found: no push, collision, limit or refused cycle"
    rows = [
        *[("first cause", cause)] * outcome.fell,
        ("time", f"{outcome.time:.2f} s, simulated in {outcome.wall_time:.2f} s"),
        (
            "walked",
            f"{counted(outcome.touchdowns, 'touchdown')} on {counted(outcome.plans, 'plan')}",
        ),
        ("final CoM", f"({x:.3f}, {y:.3f}, {z:.3f}){away}"),
        ("CoM error", errors),
        ("angular momentum", f"at most {outcome.peak_angular_momentum:.2f} N·m·s"),
    ]
    for label, spent in (("status", outcome.statuses), ("planner's reasons", outcome.reasons)):
        if spent:
            rows.append((label, ", ".join(f"{name} {time:.2f} s" for name, time in spent.items())))
    return [f"{source}: {_heading(outcome)}", *console.table(rows)]
