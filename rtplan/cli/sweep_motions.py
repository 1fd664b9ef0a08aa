"""`rtplan sweep`, for a data set."""

import shlex
from pathlib import Path
from typing import Any

from rtplan.cli.outputs import check_output
from rtplan.cli.sweep_runner import Runner
from rtplan.files.atomic import replacing
from rtplan.files.document import Document
from rtplan.robots import require_robots
from rtplan.sweep.campaign import DataSet
from rtplan.sweep.collection import Collection, entry_of, index_of
from rtplan.sweep.results import Store
from rtplan.sweep.takes import Take, takes_of
from rtplan.text import counted

_VERDICTS = {"pass": "written", "refused": "refused", "error": "did not run"}


def make_data_set(
    data_set: DataSet, document: Document, folder: Path, runner: Runner
) -> tuple[dict[str, object], list[str]]:
    """What to print, with `--json` and without."""
    if runner.scheduler is None:
        require_robots("a data set of motions")
    source, takes = document.source.file, takes_of(data_set, document)
    collection, index = Collection(folder, data_set.timeout), folder / "motions.csv"
    store = Store(folder / "runs", collection.is_final)
    check_output(str(index), (index.suffix,), [source])
    index.unlink(missing_ok=True)

    def receive(take: Take, answer: dict[str, Any]) -> str:
        collection.receive(take, answer)
        return f"{entry_of(take, answer).verdict}: {take.name}"

    answers = runner.run(takes, store, collection.job_of, receive)
    entries = [entry_of(take, answers[take.key]) for take in takes]
    for entry in entries:
        collection.settle(entry)
    with replacing(index) as file:
        file.write(index_of(entries))

    failures = [
        {
            "name": entry.take.name,
            "verdict": entry.verdict,
            "reason": entry.reason,
            "command": f"cd {shlex.quote(str(folder))} && {entry.take.command}",
        }
        for entry in entries
        if entry.verdict != "pass"
    ]
    lines = []
    for each in failures:
        heading = f"{each['verdict'].upper()} {each['name']}"
        lines += [heading, f"  {each['reason']}", f"  {each['command']}"]
    if warned := sum(entry.verdict == "pass" and bool(entry.reason) for entry in entries):
        lines.append(f"the whole-body check warns of {counted(warned, 'motion')}: see {index}")
    counts = {verdict: sum(entry.verdict == verdict for entry in entries) for verdict in _VERDICTS}
    tally = ", ".join(f"{count:,} {_VERDICTS[key]}" for key, count in counts.items() if count)
    lines += [f"{source}: {counted(len(entries), 'motion')}: {tally}", f"wrote {index}"]
    fields = {"campaign": source, "runs": len(entries), "verdicts": counts, "failures": failures}
    return {"ok": not failures, **fields, "files": [str(index)]}, lines
