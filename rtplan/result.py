"""A verified plan, with all that it needs to stand alone."""

import os
from dataclasses import dataclass

from rtplan.model.contact import Contact
from rtplan.model.report import Report
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Trajectory):
    """A trajectory, what it was made from, and how."""

    scenario: Scenario
    contacts: tuple[Contact, ...]
    """The contacts that it uses, each with its friction. A contact's id is its index here."""
    report: Report

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .npz, .json or .csv, by the suffix. The file is replaced whole or not at all."""
        raise NotImplementedError
