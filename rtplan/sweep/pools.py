"""Where jobs run. Each pool yields a job's key and its answer as soon as it has them."""

import logging
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.util import find_spec

from rtplan.errors import InputError, missing_extra
from rtplan.sweep.worker import run_job, trouble_text

Answers = Generator[tuple[str, str], None, None]

_CONNECT_SECONDS = 15.0
# Jobs in one message to the scheduler. Each may hold a scenario.
_BATCH = 200


def run_locally(jobs: Mapping[str, str], processes: int) -> Answers:
    stop = threading.Event()
    pool = ThreadPoolExecutor(processes)  # Each thread only waits for a process.
    try:
        keys = {pool.submit(run_job, job, stop): key for key, job in jobs.items()}
        for future in as_completed(keys):
            yield keys.pop(future), future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise missing_extra("--scheduler", "dask")


def run_on_dask(jobs: Mapping[str, str], address: str, notify: Callable[[str], None]) -> Answers:
    """The workers need rtplan installed, and the scenarios at the same paths."""
    import distributed

    # It would log a traceback for each failure that is reported here in a line.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach {address}: {error}", key=["--scheduler"]) from None
    lost = InputError(f"lost {address}; run the same command again to resume", key=["--scheduler"])
    with client:
        try:
            futures = client.map(run_job, list(jobs.values()), pure=False, batch_size=_BATCH)
            if not client.nthreads():
                notify(f"the scheduler at {address} has no workers yet; waiting for some")
        except (OSError, distributed.client.ClosedClientError):
            raise lost from None
        keys = dict(zip(futures, jobs, strict=True))
        for future in distributed.as_completed(futures, loop=client.loop):
            if future.cancelled():
                raise lost
            try:
                answer = str(future.result())
            except Exception as error:  # Whatever a worker raised, or its death.
                answer = trouble_text(f"the worker failed: {type(error).__name__}: {error}")
            yield keys[future], answer
            future.release()  # An answer may hold files, which would fill the cluster's memory.
