"""`rtplan stream`."""

from typing import Annotated

import typer

import rtplan
from rtplan.cli import console
from rtplan.cli.failures import CHECK_FAILED, Failure
from rtplan.cli.options import ChannelOption, JsonOption, PlanArgument
from rtplan.errors import InputError


def stream(
    plan: PlanArgument,
    channel: ChannelOption,
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Also publish a relaxed or sdp plan, or one that starts elsewhere."
        ),
    ] = False,
    wait: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for the controller.")
    ] = 30.0,
    as_json: JsonOption = False,
) -> None:
    """Publish a plan to the controller, and stay until it has ended."""
    from rtplan.files.reading import naming
    from rtplan.runtime.admission import admit
    from rtplan.runtime.streaming import StreamError, stream_plan

    if not wait >= 0:
        raise InputError(f"--wait must be 0 or more seconds, not {wait:g}")
    loaded = rtplan.load_plan(plan)
    with naming(plan):
        admit(loaded, allow_relaxation=force)
    console.warn(loaded.report.warnings)
    try:
        plan_id, error = stream_plan(loaded, channel, force=force, wait=wait, tell=console.message)
    except StreamError as refusal:
        Failure(CHECK_FAILED, "controller", f"{plan}: {refusal}").report(as_json=as_json)
        raise typer.Exit(CHECK_FAILED) from None
    if as_json:
        console.result_json(
            {"ok": True, "plan": plan, "channel": channel, "plan_id": plan_id, "com_error": error}
        )
    else:
        console.result(
            f"{plan}: done, and the controller holds the final stance. "
            f"The CoM strayed at most {1e3 * error:.1f} mm"
        )
