"""Answers one request for contacts."""

from rtplan.contacts.lookahead import Options
from rtplan.contacts.planner import next_contacts
from rtplan.errors import InputError, PlanningError
from rtplan.footsteps.requests import ContactReply, ContactRequest
from rtplan.loop.protocol import failed
from rtplan.planning import CONTACT_SOLVERS, check_choice, check_type

# The rest of the deadline is for the way back.
_SHARE_OF_DEADLINE = 0.5


def choose_contacts(request: ContactRequest, contact_solver: str = "auto") -> ContactReply:
    """The reply for `Planner.offer`. It takes longer than a cycle, so call it on another thread."""
    check_type("request", request, ContactRequest, "Planner.contact_request")
    check_choice("contact solver", contact_solver, CONTACT_SOLVERS)
    return choose(request, contact_solver)


def choose(request: ContactRequest, solver: str, *, timed: bool = True) -> ContactReply:
    """Unless `timed`, only a count of nodes limits the search, and its answer repeats."""
    limit = _SHARE_OF_DEADLINE * request.deadline if timed else None
    try:
        options = Options(contact_solver=solver, time_limit=limit)
        contacts = next_contacts(request.scenario, request.count, options)
    except PlanningError as error:
        if error.constraint == "time_limit":
            return failed(request, error.cause)
        return ContactReply(id=request.id, revision=request.revision, refusal=error.cause)
    except InputError as error:
        return failed(request, str(error))
    return ContactReply(id=request.id, revision=request.revision, contacts=contacts)
