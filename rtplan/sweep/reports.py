"""A campaign's results as a table, as JUnit XML, and as the pushes survived."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from rtplan.files.table import as_text_cell
from rtplan.sweep.campaign import Thresholds
from rtplan.sweep.results import Result
from rtplan.text import printable

_CONDITIONS = ("scenario", "fixed_steps", "faults", "seed", "push", "push_time", "impulse")
_JUNIT_TAGS = {"fail": "failure", "refused": "failure", "error": "error", "beyond": "skipped"}


@dataclass(frozen=True)
class Ladder:
    """The runs that differ only in the impulse and the seed."""

    scenario: str
    faults: str
    push: str
    time: float
    fixed_steps: bool
    must_survive: float | None
    """The largest impulse that is required."""
    rungs: dict[float, list[Result]]
    """By rising impulse."""

    @property
    def survived(self) -> float:
        """The largest impulse that every seed survived, along with all smaller ones."""
        reached = 0.0
        for impulse, results in self.rungs.items():
            if not all(result.survived for result in results):
                break
            reached = impulse
        return reached

    def describe_survived(self) -> str:
        if not self.survived:
            return "none"
        return f"{'at least ' if self.survived == max(self.rungs) else ''}{self.survived:g} N·s"


def ladders(results: Sequence[Result]) -> list[Ladder]:
    groups: dict[tuple[str, str, str, float, bool], dict[float, list[Result]]] = {}
    for result in results:
        case = result.case
        if push := case.push:
            key = (case.scenario, case.faults, push.name, push.time, case.fixed_steps)
            groups.setdefault(key, {}).setdefault(push.impulse, []).append(result)
    # Moving and fixed steps side by side, and otherwise in the campaign's order.
    order = {key: place for place, key in enumerate(dict.fromkeys(key[:-1] for key in groups))}
    return [
        Ladder(
            *key,
            max((i for i, runs in rungs.items() if runs[0].case.is_required), default=None),
            dict(sorted(rungs.items())),
        )
        for key, rungs in sorted(groups.items(), key=lambda group: order[group[0][:-1]])
    ]


def as_csv(results: Sequence[Result]) -> bytes:
    text, figures = io.StringIO(), tuple(Thresholds.model_fields)
    writer = csv.writer(text)
    writer.writerow((*_CONDITIONS, "verdict", "survived", *figures, "reason", "command"))
    for result in results:
        case, push = result.case, result.case.push
        row = (
            *(case.scenario, int(case.fixed_steps), case.faults, case.seed),
            *((push.name, push.time, push.impulse) if push else (None,) * 3),
            *(result.verdict, int(result.survived)),
            *(result.output.get(name) for name in figures),
            *(result.reason, case.command),
        )
        writer.writerow(
            as_text_cell(printable(cell)) if isinstance(cell, str) else cell for cell in row
        )
    return text.getvalue().encode()


def as_junit(name: str, results: Sequence[Result]) -> bytes:
    """A suite for each scenario. A push lost while only exploring counts as skipped."""
    suites = defaultdict(list)
    for result in results:
        suites[result.case.scenario].append(result)
    root = ElementTree.Element("testsuites", _totals(name, results))
    del root.attrib["skipped"]  # Jenkins' schema allows it only on a suite.
    for scenario, members in suites.items():
        suite = ElementTree.SubElement(root, "testsuite", _totals(scenario, members))
        for result in members:
            names = {"classname": printable(scenario), "name": printable(result.case.conditions)}
            test = ElementTree.SubElement(suite, "testcase", names, time=f"{result.seconds:.3f}")
            if tag := _JUNIT_TAGS.get(result.verdict):
                detail = ElementTree.SubElement(test, tag, message=printable(result.reason))
                detail.text = f"{printable(result.reason)}\nRepeat it: {result.case.command}"
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _totals(name: str, results: Sequence[Result]) -> dict[str, str]:
    counts = Counter(result.verdict for result in results)
    return {
        "name": printable(name),
        "tests": str(len(results)),
        "failures": str(counts["fail"] + counts["refused"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["beyond"]),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
