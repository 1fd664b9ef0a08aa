"""The Go2 in MuJoCo, from a scenario of two lines."""

import json
from pathlib import Path

import numpy as np
import pytest

ORDERS = (
    "0,velocity,1,0,0",
    "3,velocity,-0.4,0,0",
    "6,velocity,0,0.3,0",
    "8,velocity,0.2,0,0.8",
    "9.5,gait,crawl",
    "12.5,gait,trot",
    "14.8,stop",
)


def test_it_trots_every_way_crawls_and_stops(rtplan_cli):
    Path("go2.yaml").write_text("robot: go2\ngait: trot\n")
    orders = [f"--order={order}" for order in ORDERS]
    code, out, _ = rtplan_cli(
        "sim", "go2.yaml", "--solver=riccati", "--log=l.npz", "--json", *orders
    )
    outcome = json.loads(out)
    assert (code, outcome["standing"], outcome["reasons"], outcome["notes"]) == (0, True, {}, [])
    assert outcome["time"] < 14.8 + 2.5
    with np.load("l.npz") as log:
        time, com, qpos, force = log["time"], log["com"], log["qpos"], log["force"]

    def over(start, values):
        first, last = time.searchsorted((start, start + 0.8))
        return (values[last] - values[first]) / 0.8

    def feet_up(start):
        during = (start < time) & (time < start + 0.8)
        return (np.linalg.norm(force[during], axis=2) < 1).sum(axis=1).mean()

    assert over(2.2, com)[:2] == pytest.approx((1, 0), abs=0.05)
    assert over(5.2, com)[:2] == pytest.approx((-0.4, 0), abs=0.04)
    assert over(7.4, com)[:2] == pytest.approx((0, 0.3), abs=0.03)
    yaw = np.unwrap(2 * np.arctan2(qpos[:, 6], qpos[:, 3]))
    assert over(9.2, yaw) == pytest.approx(0.8, abs=0.08)
    assert feet_up(11.6) < 1.2 < 1.7 < feet_up(14)
