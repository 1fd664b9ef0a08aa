"""A verified plan, with all that it needs to stand alone."""

import os
from dataclasses import dataclass, fields

from rtplan.errors import InputError
from rtplan.files.plan import check_contacts, read_plan, write_plan
from rtplan.files.reading import naming
from rtplan.model.contact import Contact
from rtplan.model.report import Report
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.verification import verify_trajectory


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Trajectory):
    """A trajectory, what it was made from, and how."""

    scenario: Scenario
    contacts: tuple[Contact, ...]
    """The contacts that it uses, each with its friction. A contact's id is its index here."""
    report: Report

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .npz, .json or .csv, by the suffix. The file is replaced whole or not at all."""
        write_plan(path, self, self.scenario, self.contacts, self.report)


def load_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a .npz or .json plan, and verify it again against the scenario that it holds."""
    trajectory, scenario, contacts, report = read_plan(path)
    verdict = verify_trajectory(scenario, trajectory, report.method)
    with naming(os.fspath(path)):
        if not verdict.ok:
            raise InputError(f"the plan fails verification: {'; '.join(verdict.faults)}")
        check_contacts(trajectory, contacts)
    arrays = {field.name: getattr(trajectory, field.name) for field in fields(trajectory)}
    return Plan(**arrays, scenario=scenario, contacts=contacts, report=report)
