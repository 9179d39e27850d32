"""A worker process: reads batches from its supervisor, and sends back each task's result."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from typing import IO, Any

from .tasks import Batch, FitTask, TaskResult, WorkerSetup

_LEAST_SHARE = 0.05


def serve() -> None:
    # Ctrl-C is the runner's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGTTOU"):  # A terminal may stop a background group that prints.
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
    requests, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a method prints or reads must not reach the supervisor's pipes.
    os.dup2(2, 1)
    os.dup2(nothing := os.open(os.devnull, os.O_RDWR), 0)
    if hasattr(os, "register_at_fork"):
        # If a forked child kept the pipes open, the supervisor would not see this process die.
        for pipe in (requests, results):
            os.register_at_fork(after_in_child=partial(os.dup2, nothing, pipe.fileno(), False))
    setup: WorkerSetup = pickle.load(requests)
    sys.path += [entry for entry in setup.import_path if entry not in sys.path]
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def send(result: TaskResult) -> None:
        pickle.dump(result, results)
        results.flush()

    # Loaded now, so as not to count against the first method's time. Imports make many objects
    # and little garbage, so they go faster without the collector.
    gc.disable()
    from ...methods.catalog import warm_up
    from ...methods.r import RMethod
    from .replicates import compute_batch

    gc.freeze()
    gc.enable()
    if setup.time_limit is not None:
        warm_up()
    send(TaskResult())
    with suppress(queue.Empty):
        while True:
            batch = pickle.loads(inbox.get(timeout=setup.idle_seconds))
            methods, computed = _methods_of(batch), compute_batch(batch)
            for task in batch.tasks:
                method = methods.get(task.method) if isinstance(task, FitTask) else None
                if isinstance(method, RMethod):
                    with suppress(Exception):  # The fit then fails in the same way, and says why.
                        method.start_up()
                send(TaskResult())  # The time limit counts from here.
                processor = time.process_time()
                result = next(computed)
                used = time.process_time() - processor
                # A method that hardly uses this process is waiting for another, not for a core.
                if not isinstance(method, RMethod) and used > _LEAST_SHARE * result.seconds:
                    result = result._replace(waiting=max(0.0, result.seconds - used))
                send(result)
    _end()


def _methods_of(batch: Batch) -> dict[str, Any]:
    """Unpickling also imports what the user's code needs, before any fit is timed."""
    try:
        workload = pickle.loads(batch.pickled_workload)
    except BaseException:
        return {}
    return {label: named.method for label, named in workload.methods.items()}


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    """Ends the process and its children when the supervisor is gone, even during a fit."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        _end()


def _end() -> None:
    with suppress(AttributeError, OSError):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)
