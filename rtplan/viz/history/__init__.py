"""A plan, a simulation's log or a recording, as the one thing that views and plots show."""

import os
import zipfile

from rtplan.files.plan import LOG_MARK, RECORDING_MARK
from rtplan.viz.history.tracks import History


def read_run(path: str) -> History | None:
    """A log or a recording, whatever its name. None leaves the file to the reader of plans."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):  # noqa: PTH113
        return None
    with open(path, "rb") as file:  # noqa: PTH123
        if file.read(len(RECORDING_MARK)) == RECORDING_MARK or path.lower().endswith(".mcap"):
            from rtplan.viz.history.recordings import history_of_recording

            return history_of_recording(path)
    try:
        with zipfile.ZipFile(path) as archive:
            is_log = f"{LOG_MARK}.npy" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return None
    from rtplan.viz.history.logs import history_of_log

    return history_of_log(path) if is_log else None
