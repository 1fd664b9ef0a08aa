"""What the loop asks of whoever chooses its contacts, and the answer."""

from dataclasses import dataclass

from rtplan.model.contact import Contact
from rtplan.model.scenario import Scenario

MOST_STEPS = 64


@dataclass(frozen=True, kw_only=True)
class ContactRequest:
    """Asks for the first `count` steps of a scenario with a gait."""

    id: int
    revision: int
    """Of the terrain."""
    deadline: float
    """Seconds within which the reply is of use."""
    count: int
    scenario: Scenario


@dataclass(frozen=True, kw_only=True)
class ContactReply:
    id: int
    revision: int
    contacts: tuple[Contact, ...] = ()
    """The first stance and the chosen contacts, in the time of the request's scenario."""
    refusal: str | None = None
    """Why there is no way to the goal."""
    failure: str | None = None
    """Why there is no answer. Asking again may help."""
