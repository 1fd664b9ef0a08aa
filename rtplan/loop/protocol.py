"""Requests for contacts and their replies, as the JSON that travels."""

from typing import Annotated

from pydantic import Field, StrictInt

from rtplan.errors import InputError
from rtplan.files.layout import to_plain
from rtplan.footsteps.requests import MOST_STEPS, ContactReply, ContactRequest
from rtplan.loop import wire
from rtplan.model.contact import Contact
from rtplan.model.scenario import Scenario
from rtplan.model.values import Positive, Value
from rtplan.model.versions import CONTACTS_FORMAT

PATH = "/v1/contacts"
LONGEST_REPLY = 2**20


class _Request(Value):
    id: StrictInt
    revision: StrictInt = 0
    deadline: Positive
    count: Annotated[StrictInt, Field(ge=1, le=MOST_STEPS)]
    scenario: Scenario


class _Reply(Value):
    id: StrictInt
    revision: StrictInt
    contacts: Annotated[tuple[Contact, ...], Field(max_length=1000)] = ()
    refusal: str | None = None
    failure: str | None = None


def encode_request(request: ContactRequest) -> bytes:
    scenario = to_plain(request.scenario, defaults=False)
    return wire.dumps({"format": CONTACTS_FORMAT, **vars(request), "scenario": scenario})


def decode_request(data: bytes) -> ContactRequest:
    request = wire.read(_Request, data, "contact request", CONTACTS_FORMAT)
    if request.scenario.gait is None or request.scenario.goal.com is None:
        raise InputError("needs a `gait` and a `goal.com`", key=("scenario",))
    return ContactRequest(**vars(request))


def encode_reply(reply: ContactReply) -> bytes:
    contacts = [to_plain(contact, defaults=False) for contact in reply.contacts]
    return wire.dumps({"format": CONTACTS_FORMAT, **vars(reply), "contacts": contacts})


def decode_reply(data: bytes) -> ContactReply:
    return ContactReply(**vars(wire.read(_Reply, data, "contact reply", CONTACTS_FORMAT)))


def failed(request: ContactRequest, why: str) -> ContactReply:
    return ContactReply(id=request.id, revision=request.revision, failure=why)
