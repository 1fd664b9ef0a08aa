"""Recordings on disk, read back with MCAP's own readers."""

import json
import os
import signal
from pathlib import Path

import pytest
from loop_rig import BRISK, eventually, first_steps, slab, standing_state
from mcap.reader import SeekingReader

from rtplan import Planner
from rtplan.loop.recording import Recorder
from rtplan.loop.replay import Recording

STAND = first_steps(BRISK, 0).replace(terrain=[slab("floor", -1, 2)])
UPTIME = 86_400 * 10**9


@pytest.fixture(scope="module")
def cycle():
    return Planner(STAND).replan(standing_state(STAND))


def record(cycle, count, limit=None, say=lambda _: None):
    recorder = Recorder("run.mcap", Planner(STAND), say, limit)
    for index in range(count):
        recorder.add_cycle(cycle, standing_state(STAND), UPTIME + index)
    return recorder


def messages(path):
    with Path(path).open("rb") as file:
        found = SeekingReader(file, validate_crcs=True).iter_messages()
        return [(channel.topic, json.loads(message.data)) for _, channel, message in found]


def files():
    return sorted(Path().glob("run*.mcap"), key=lambda path: (len(path.name), path.name))


def test_a_recording_is_indexed_and_starts_with_its_first_cycle(cycle):
    record(cycle, 3).close()
    with Path("run.mcap").open("rb") as file:
        summary = SeekingReader(file).get_summary()
    assert summary.chunk_indexes
    assert (summary.statistics.message_start_time, summary.statistics.message_count) == (UPTIME, 4)
    assert messages("run.mcap")[0][0] == "/rtplan/setup"


def test_a_recording_of_nothing_replays(command):
    record(None, 0).close()
    assert command("replay", "run.mcap", "--json").json["cycles"] == 0


def test_cycles_reach_the_disk_though_no_more_come_and_it_is_never_closed(cycle):
    recorder, recording = record(cycle, 3), Recording("run.mcap")
    try:
        eventually(lambda: b'"number":3' in Path("run.mcap").read_bytes())
        eventually(lambda: [each.number for each in recording.replay()] == [1, 2, 3])
        assert not recording.complete
    finally:
        recorder.close()


def test_the_newest_cycles_stay_within_the_limit_and_each_file_replays_alone(cycle):
    Path("run.2.mcap").write_text("someone else's")
    record(cycle, 40).close()
    limit = Path("run.mcap").stat().st_size
    for _ in range(2):
        record(cycle, 70, limit).close()
    assert Path("run.2.mcap").read_text() == "someone else's"
    kept = [path for path in files() if path.name != "run.2.mcap"]
    assert 0.75 * limit < sum(path.stat().st_size for path in kept) <= limit
    numbers = [fields["number"] for path in kept for _, fields in messages(path)[1:]]
    assert numbers == list(range(71 - len(numbers), 71))
    for path in kept:
        assert "terrain" in messages(path)[1][1]["window"]["scenario"]
    assert {each.agrees for each in Recording(os.fspath(kept[0])).replay()} == {True}


def test_a_file_that_a_crash_left_without_a_message_is_deleted_in_its_turn(cycle):
    idle = record(None, 0)
    left = Path("run.mcap").read_bytes()
    idle.close()
    Path("run.mcap").write_bytes(left)
    record(cycle, 70, 100_000).close()
    assert Path("run.mcap") not in files()


def test_a_limit_that_holds_no_cycle_stops_the_recording(cycle):
    said = []
    record(cycle, 3, 5000, said.append).close()
    assert ["--record-limit is too small" in line for line in said] == [True]
    assert sum(path.stat().st_size for path in files()) <= 5000


def test_run_makes_room_for_its_recording(command, spawn, channel, cycle):
    assert "give --record" in command("run", "walk", "--channel", channel, "--record-limit", 1).err
    record(cycle, 300).close()
    assert Path("run.mcap").stat().st_size > 10**6
    child = spawn("run", "walk", "--channel", channel, "--record", "run.mcap", "--record-limit", 1)
    child.wait_for("planning on channel")
    assert child.end(signal.SIGTERM).code == 0
    assert files() == [Path("run.1.mcap")]
