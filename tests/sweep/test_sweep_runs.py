"""Real simulations, in local processes and on a real Dask cluster."""

import json
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from campaigns import PUSHED, STAND, table, write
from clusters import PATIENCE, address_in, dask_program

import rtplan
from rtplan.sweep import pools
from rtplan.sweep.worker import job_text, run_job


def kept():
    return {path: path.stat().st_mtime_ns for path in Path("c-results/runs").glob("*.json")}


def test_a_campaign_is_interrupted_resumed_and_judged_again(rtplan_cli):
    write(PUSHED)
    with subprocess.Popen(
        [sys.executable, "-m", "rtplan", "sweep", "c.yaml", "--jobs", "1"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as first:
        assert first.stderr.readline().startswith("[1/3] pass: stand.yaml, no push")
        first.send_signal(signal.SIGINT)
        assert first.communicate(timeout=PATIENCE)[1].endswith("interrupted\n")
    before = kept()
    assert (first.returncode, Path("c-results/junit.xml").exists()) == (130, False)
    assert 0 < len(before) < 3

    code, out, err = rtplan_cli("sweep", "c.yaml")
    assert (code, f"resuming: {len(before)} of 3" in err, "[3/3]" in err) == (1, True, True)
    assert before.items() < kept().items()
    rows = table()
    assert [(row["impulse"], row["verdict"]) for row in rows] == [
        ("", "pass"),
        ("2.0", "pass"),
        ("300.0", "fail"),
    ]
    assert ElementTree.parse("c-results/junit.xml").getroot().get("failures") == "1"
    assert Path("c-results/pushes.png").read_bytes().startswith(b"\x89PNG")

    (command,) = [line for line in out.splitlines() if line.startswith("  rtplan ")]
    code, again, _ = rtplan_cli(*shlex.split(command)[1:], "--json")
    assert (code, json.loads(again)["rms_com_error"]) == (1, float(rows[2]["rms_com_error"]))

    before = kept()
    write(PUSHED.replace("300]", "300], must_survive: 2"))
    code, out, _ = rtplan_cli("sweep", "c.yaml", "--json")
    assert (code, json.loads(out)["pushes"][0]["survived"], kept()) == (0, 2, before)
    write("scenarios: [stand.yaml]")
    assert rtplan_cli("sweep", "c.yaml", "--fresh")[0] == 0
    assert len(before.items() - kept().items()) == 1
    assert not Path("c-results/pushes.png").exists()


def test_a_run_that_takes_too_long_is_an_error_and_is_not_kept(rtplan_cli):
    write("scenarios: [stand.yaml]\ntimeout: 0.001")
    code, out, _ = rtplan_cli("sweep", "c.yaml")
    assert (code, "timeout of 0.001 s" in out, table()[0]["verdict"], kept()) == (
        1,
        True,
        "error",
        {},
    )


def test_a_run_that_ends_early_proves_nothing():
    answer = json.loads(run_job(job_text(("sim", "walk", "--duration=0.05"), 7, PATIENCE)))
    assert answer == {"trouble": "was stopped at 0.05 s of 7 s"}


def test_a_worker_with_another_rtplan_refuses():
    job = json.loads(job_text(("sim", "walk"), 7, PATIENCE)) | {"version": "0.0"}
    assert json.loads(run_job(json.dumps(job)))["trouble"].endswith("not 0.0")


@pytest.fixture
def waiting_sweep(rtplan_cli, tmp_path_factory):
    """A sweep on a scheduler that has no workers yet, that scheduler, and its folder."""
    write(PUSHED)
    far = tmp_path_factory.mktemp("cluster")
    with dask_program("scheduler", "--port", "0", folder=far) as scheduler:
        sweep = [sys.executable, "-m", "rtplan", "sweep", "c.yaml", "--scheduler", address_in(far)]
        with subprocess.Popen(sweep, stderr=subprocess.PIPE, text=True) as client:
            try:
                assert "has no workers yet" in client.stderr.readline()
                yield client, scheduler, far
            finally:
                client.kill()


def test_a_cluster_runs_the_campaign(rtplan_cli, waiting_sweep):
    client, _, far = waiting_sweep
    assert kept() == {}
    worker = ("worker", "--nthreads", "1", "--no-nanny")
    with dask_program(*worker, folder=far), dask_program(*worker, folder=far):
        assert "[3/3]" in client.communicate(timeout=PATIENCE)[1]
    rows = table()
    assert (client.returncode, [row["verdict"] for row in rows]) == (1, ["pass", "pass", "fail"])
    here = json.loads(rtplan_cli(*shlex.split(rows[1]["command"])[1:], "--json")[1])
    assert here["rms_com_error"] == float(rows[1]["rms_com_error"])


def test_a_lost_scheduler_is_reported_in_one_line(waiting_sweep):
    client, scheduler, _ = waiting_sweep
    scheduler.kill()
    (line,) = client.communicate(timeout=PATIENCE)[1].splitlines()
    assert (client.returncode, line.startswith("--scheduler: lost tcp://127.0.0.1:")) == (2, True)


def test_a_scheduler_that_does_not_answer_is_named(rtplan_cli, monkeypatch):
    write("scenarios: [stand.yaml]")
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        code, _, err = rtplan_cli("sweep", "c.yaml", "--scheduler", address)
    assert (code, err.startswith(f"--scheduler: cannot reach {address}")) == (2, True)


def test_a_robot_with_a_model_runs_on_mujoco(rtplan_cli):
    write("scenarios: [stand.yaml]\nthresholds: {rms_com_error: 0.01}")
    height = rtplan.load_robot("g1").com_height
    Path("stand.yaml").write_text(STAND.replace("biped", "g1").replace("0.8", str(height)))
    assert rtplan_cli("sweep", "c.yaml")[0] == 0
    (record,) = kept()
    assert json.loads(record.read_text())["output"]["plant"] == "mujoco"
