"""`rtplan serve` on loopback, and what the planner makes of replies."""

import http.client
import json
import signal
import socket
from dataclasses import replace

import pytest
from loop_rig import slab, standing_state, state_on

import rtplan
from rtplan import InputError, Planner
from rtplan.loop import protocol
from rtplan.loop.choosers import Client, parse_address
from rtplan.loop.choosing import choose
from rtplan.runtime import Reason
from rtplan.service.server import listen

STONES = rtplan.load_scenario("choose_stones")
JSON = {"Content-Type": "application/json"}


def asking():
    planner = Planner(STONES)
    planner.start()
    first = planner.replan(standing_state(STONES))
    return planner, first, planner.contact_request()


@pytest.fixture(scope="module")
def chosen():
    return choose(asking()[2], "search", timed=False)


def call(address, method, path, body=None, headers=JSON):
    host, port = address.split(":")
    connection = http.client.HTTPConnection(host, int(port), timeout=120)
    try:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, json.loads(response.read())
    finally:
        connection.close()


def test_the_server_answers_refuses_clearly_and_outlives_an_overrun(server):
    child, address = server("--max-size", 1, "--max-deadline", 100, RTPLAN_TOKEN="sesame")
    request = replace(asking()[2], deadline=100)
    fields = json.loads(protocol.encode_request(request))
    allowed = JSON | {"Authorization": "Bearer sesame"}
    assert call(address, "GET", "/health")[1]["ok"]
    bad_robot = fields["scenario"] | {"robot": "biped"}
    for body, headers, status, words in (
        (fields, JSON, 401, "token"),
        (fields, allowed | {"Authorization": "Bearer sesam"}, 401, "token"),
        (fields, allowed | {"Content-Type": "text/plain"}, 415, "application/json"),
        (b"{", allowed, 400, "not JSON"),
        (b" " * (2**20 + 1), allowed, 413, "1,048,576 bytes"),
        (fields | {"format": 2}, allowed, 400, "contact request format 2 is newer"),
        (fields | {"count": 99}, allowed, 400, "count"),
        (fields | {"scenario": bad_robot}, allowed, 400, "scenario.robot"),
        (fields | {"deadline": 1e-3}, allowed, 504, "took more than"),
    ):
        data = body if isinstance(body, bytes) else json.dumps(body)
        answer = call(address, "POST", protocol.PATH, data, headers)
        assert (answer[0], words in answer[1]["error"]) == (status, True), answer
    assert call(address, "GET", "/")[0] == 404

    assert "401" in Client(address, None).choose(request).failure
    reply = Client(address, "sesame").choose(request)
    assert (reply.id, reply.failure, len(reply.contacts)) == (request.id, None, 6)
    icy = replace(request, scenario=request.scenario.replace(terrain=[slab("far", 5, 6)]))
    assert Client(address, "sesame").choose(icy).refusal
    assert child.end(signal.SIGTERM).code == 0


def test_a_client_that_hangs_up_or_garbles_costs_a_line_and_no_traceback(server):
    child, address = server()
    host, port = address.split(":")
    head = f"POST {protocol.PATH} HTTP/1.1\r\nHost: h\r\nContent-Type: application/json\r\n"
    with socket.create_connection((host, int(port))) as client:
        client.sendall(f"{head}Content-Length: 9\r\nExpect: 100-continue\r\n\r\n".encode())
        assert b"100" in client.recv(99)
    child.wait_for("a client hung up")
    for rest in ("Content-Length: many\r\n", "Content-Length: 2\r\nContent-Encoding: gzip\r\n"):
        with socket.create_connection((host, int(port))) as client:
            client.sendall(f"{head}{rest}\r\n{{}}".encode())
            assert client.recv(99).startswith(b"HTTP")
    assert call(address, "GET", "/health")[1]["ok"]
    said = child.end(signal.SIGTERM).err.splitlines()[1:]
    assert (said.count(said[0]), "well-formed HTTP" in said[1]) == (1, True)
    assert all(line.startswith("a client ") for line in said)


def test_an_address_beyond_loopback_is_refused_without_a_token():
    with pytest.raises(InputError, match="RTPLAN_TOKEN"):
        listen("0.0.0.0:0", None)


@pytest.mark.parametrize("address", ["", "127.0.0.1:port", "ftp://127.0.0.1", "127.0.0.1:1/x"])
def test_a_bad_address_is_named(command, address):
    assert "--bind" in command("serve", "--bind", address).err
    refused = command("run", "walk", "--channel", "unused", "--contact-server", address)
    assert (refused.code, "--contact-server" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("address", "port"),
    [
        ("https://h", 443),
        ("HTTPS://h/", 443),
        ("https://h:7878", 7878),
        ("http://h", 7878),
        ("h", 7878),
    ],
)
def test_only_https_has_another_default_port(address, port):
    assert parse_address(address, "--contact-server")[1:] == ("h", port)


def test_a_port_in_use_is_named():
    with listen("127.0.0.1:0", None) as taken, pytest.raises(InputError, match="already in use"):
        listen(f"127.0.0.1:{taken.getsockname()[1]}", None)


def test_a_reply_of_a_newer_format_is_refused_by_name(chosen):
    newer = json.dumps(json.loads(protocol.encode_reply(chosen)) | {"format": 2}).encode()
    with pytest.raises(InputError, match="contact reply format 2 is newer"):
        protocol.decode_reply(newer)


def changed(reply, index, **changes):
    contacts = sorted(reply.contacts, key=lambda contact: contact.start)
    contacts[index] = contacts[index].replace(**changes)
    return replace(reply, contacts=tuple(contacts))


def after(planner, first, reply, seconds=0.05):
    planner.replan(state_on(first, first.start_ns + round(seconds * 1e9)))
    planner.offer(reply)
    return planner.replan(state_on(first, first.start_ns + round((seconds + 0.05) * 1e9)))


def test_a_sound_reply_becomes_steps_with_the_terrain_s_own_friction(chosen):
    planner, first, request = asking()
    cycle = after(planner, first, replace(changed(chosen, 2, friction=50.0), id=request.id))
    assert cycle.reason is Reason.NONE
    assert len(cycle.plan.contacts) > 2
    assert {contact.friction for contact in cycle.plan.contacts} == {0.6}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda reply: changed(reply, 2, position=(0.26, 0.11, 0.2)), "does not lie flat"),
        (lambda reply: changed(reply, 2, start=0.7), "gait's timing"),
        (lambda reply: changed(reply, 0, position=(1, 1, 1)), "first stance"),
        (lambda reply: changed(reply, 3, effector="tail"), "tail is not in the gait"),
        (
            lambda reply: changed(reply, 2, position=(0, -0.05, 0), rpy=None, quaternion_wxyz=None),
            "min_width",
        ),
        (lambda reply: replace(reply, contacts=()), "gait's timing"),
        (lambda reply: replace(reply, revision=7), "another terrain"),
    ],
)
def test_a_wrong_reply_is_never_walked_on(chosen, spoil, words):
    planner, first, request = asking()
    cycle = after(planner, first, replace(spoil(chosen), id=request.id))
    assert (cycle.reason, cycle.plan.active.all()) == (Reason.NO_CONTACTS, True)
    assert words in cycle.detail


def test_a_late_reply_is_dropped_and_an_outdated_one_checked(chosen):
    planner, first, request = asking()
    late = after(planner, first, replace(chosen, id=request.id), seconds=5.1)
    assert (late.plan.active.all(), late.detail) == (True, "the contacts came too late")

    planner, first, request = asking()
    planner.set_terrain(STONES.terrain)
    assert not after(planner, first, replace(chosen, id=request.id)).plan.active.all()

    planner, first, request = asking()
    planner.set_terrain(STONES.terrain[:1])
    assert after(planner, first, replace(chosen, id=request.id)).plan.active.all()
    assert planner.contact_request().revision == request.revision + 1


def test_a_refusal_for_an_older_terrain_is_believed_the_second_time(chosen):
    planner, first, request = asking()
    refusal = replace(chosen, contacts=(), refusal="no way")
    planner.set_terrain(STONES.terrain)
    assert not after(planner, first, replace(refusal, id=request.id)).notes
    planner.replan(standing_state(STONES, 10**9))
    again = planner.contact_request()
    planner.set_terrain(STONES.terrain)
    planner.offer(replace(refusal, id=again.id, revision=again.revision))
    assert planner.replan(standing_state(STONES, 11 * 10**8)).notes == ("stopping: no way",)
