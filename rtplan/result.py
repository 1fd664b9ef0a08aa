"""A verified plan, with all that it needs to stand alone."""

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

from numpy.typing import ArrayLike

from rtplan.errors import InputError
from rtplan.files.plan import check_contacts, read_plan, write_plan
from rtplan.files.reading import naming
from rtplan.model.contact import Contact
from rtplan.model.report import Report
from rtplan.model.scenario import Scenario
from rtplan.model.trajectory import Trajectory
from rtplan.sampling import ON_KNOT, Sample, as_times, packed, sample_packed
from rtplan.verification import verify_trajectory

_T = TypeVar("_T")


class _OnDemand(Generic[_T]):
    """A field that may be given as a function of its owner, to be called when it is first read."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __set__(self, owner: object, value: _T | Callable[[Any], _T]) -> None:
        vars(owner)[self._name] = value

    def __get__(self, owner: object, _: type | None = None) -> _T:
        if owner is None:
            raise AttributeError(self._name)  # so the field has no default
        if callable(value := vars(owner)[self._name]):
            value = vars(owner)[self._name] = value(owner)
        return value  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Trajectory):
    """A trajectory, what it was made from, and how."""

    scenario: _OnDemand[Scenario] = _OnDemand()
    contacts: _OnDemand[tuple[Contact, ...]] = _OnDemand()
    """The contacts that it uses, each with its friction. A contact's id is its index here."""
    report: Report

    def sample(self, time: ArrayLike) -> Sample:
        """What a controller is given at a time in seconds, or at each of an array of times.

        After the end, that is the final stance at rest, if the plan ends in one that it can hold.
        """
        times = as_times(time)
        if times.max(initial=0) > self.time[-1] + ON_KNOT:
            from rtplan.holding import packed_with_holding

            held = packed_with_holding(self.scenario, self.contacts, self)
            return sample_packed(held, self.effectors, times)
        return sample_packed(packed(self.scenario, self), self.effectors, times)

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
