"""What the swings add to planning the climb, and the cost of sampling and publishing it."""

import os
import statistics
import time
from dataclasses import replace

import rtplan
from rtplan.momentum.description import Description
from rtplan.momentum.swings import with_swings
from rtplan.runtime import PlannerChannel, remove_channel
from rtplan.schedule.horizon import Horizon
from rtplan.verification.findings import Findings
from rtplan.verification.inspection import Inspection


def median_ms(call, count):
    """Processor time, which other work on the machine does not lengthen by taking turns."""
    durations = []
    for _ in range(count):
        start = time.thread_time()
        call()
        durations.append(time.thread_time() - start)
    return 1e3 * statistics.median(durations)


def main():
    scenario = rtplan.load_scenario("climb_with_hands")
    plan, name = rtplan.plan(scenario), f"benchmark-{os.getpid()}"
    horizon = Horizon.of(scenario)
    footholds = horizon.schedule.phases["position"]
    whole = median_ms(lambda: rtplan.plan(scenario), 21)
    print(f"{'rtplan.plan':28} {whole:7.3f} ms, with {len(plan.keyframes)} keyframes")
    with PlannerChannel(name, plan.effectors) as channel:
        for label, call in {
            "making the swings": lambda: with_swings(Description(horizon), plan, footholds),
            "verifying them": lambda: Inspection(
                horizon, plan, Findings(plan.effectors)
            ).check_swings(),
            "plan.sample": lambda: plan.sample(1.25),
            "publishing a new plan": lambda: channel.publish(replace(plan), start_ns=0, now_ns=0),
            "publishing it again": lambda: channel.publish(plan, start_ns=0, now_ns=0),
        }.items():
            cost = median_ms(call, 301)
            print(f"{label:28} {cost:7.3f} ms, {cost / whole:6.2%} of planning")
    remove_channel(name)


if __name__ == "__main__":
    main()
