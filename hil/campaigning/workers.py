"""Hands runs to this computer's cores or to a Dask cluster. Either way, a lost worker costs only its run's time."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from drivers.errors import InputError, RunError, missing_extra
from hil.outcome import Outcome
from hil.scenario import Scenario
from hil.sim import simulate
from onboard.logging import configure_logging

_MAX_LOSSES_IN_A_ROW = 3
_CLUSTER_WAIT_S = 10


class Job(NamedTuple):
    scenario: Scenario
    seed: int
    out: Path | None


Finished = Iterator[tuple[int, Outcome]]  # each with its job's index, in any order


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(jobs: Sequence[Job], processes: int) -> Finished:
    processes = min(processes, len(jobs))
    if processes <= 1:
        yield from ((index, _run(job)) for index, job in enumerate(jobs))
        return
    waiting, losses = deque(range(len(jobs))), 0
    while waiting:
        try:
            for finished in _run_in_pool(jobs, waiting, processes):
                losses = 0
                yield finished
        except BrokenProcessPool:
            losses += 1
            if losses >= _MAX_LOSSES_IN_A_ROW:
                raise RunError("The worker processes keep dying. Check the free memory, and try --jobs 1.") from None


def run_on_cluster(jobs: Sequence[Job], address: str) -> Finished:
    try:
        import distributed
    except ImportError:
        raise missing_extra("--cluster", "cluster") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CLUSTER_WAIT_S)
    except (OSError, ValueError, AssertionError):
        raise InputError(f"No Dask scheduler answers at {address}. Give its address, as tcp://HOST:8786.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CLUSTER_WAIT_S)
            ours = version("gyrefleet")
            futures = {client.submit(_run_as, ours, job, pure=False): index for index, job in enumerate(jobs)}
            for future in distributed.as_completed(futures):
                yield futures[future], future.result()
        except InputError:
            raise
        except Exception as error:
            remedy = "Check that it has workers, and that each has this version of gyre."
            raise RunError(f"The cluster failed: {type(error).__name__}: {error}. {remedy}") from None


def _run(job: Job) -> Outcome:
    return simulate(job.scenario, job.seed, job.out)


def _run_as(wanted_version: str, job: Job) -> Outcome:
    if (found := version("gyrefleet")) != wanted_version:
        raise InputError(f"A worker has gyre {found}, and this is {wanted_version}. Install the same on each.")
    return _run(job)


def _run_in_pool(jobs: Sequence[Job], waiting: deque[int], processes: int) -> Finished:
    """Takes from `waiting`, and puts back whatever does not finish."""
    running: dict[Future[Outcome], int] = {}
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _begin_worker)
    try:
        while waiting or running:
            while waiting and len(running) < 2 * processes:
                running[pool.submit(_run, jobs[waiting[0]])] = waiting[0]
                waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                yield running.pop(future), outcome
    finally:
        waiting.extendleft(running.values())
        if running:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
        pool.shutdown(cancel_futures=True)


def _begin_worker() -> None:
    configure_logging()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
