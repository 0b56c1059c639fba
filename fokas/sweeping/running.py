"""Run the cases that are still to do, keep each as it finishes, and write the output."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from derive.errors import InputError
from fokas.io.writing import write_whole
from fokas.language.scope import whole_number
from fokas.sweeping.cases import Cells
from fokas.sweeping.journal import Journal
from fokas.sweeping.planning import Plan
from fokas.sweeping.rows import csv_text

_MOST_WORKERS = 512

_log = logging.getLogger("fokas")


def run(
    plan: Plan,
    output: Path | None,
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[float], object] | None,
) -> list[Cells]:
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has its own workers. Give only one.", "workers and scheduler")
    workers = _cores() if workers is None else whole_number(workers, "workers", 1, _MOST_WORKERS)
    journal = None
    if output is not None and (fingerprint := plan.fingerprint()):
        journal = Journal(output, fingerprint, len(plan), len(plan.job.xs) * len(plan.job.ts))
    done = dict(journal.kept) if journal else {}
    if done:
        _log.warning("note: going on from %d of %d cases.", len(done), len(plan))

    def keep(cases: dict[int, Cells]) -> None:
        if journal:
            journal.add(cases)
        done.update(cases)
        if progress:
            progress(len(done) / len(plan))

    try:
        if waiting := [index for index in range(len(plan)) if index not in done]:
            _solve(plan, waiting, min(workers, len(waiting)), scheduler, keep)
        cases = [done[index] for index in range(len(plan))]
        if output is not None:
            write_whole({output: csv_text(plan, cases)})
    except BaseException as error:
        if journal:
            journal.close(keep=bool(done))
            if done:
                error.add_note(
                    f"{len(done)} of {len(plan)} cases are kept in {journal.path}. "
                    "Run the same sweep to go on."
                )
        raise
    if journal:
        journal.close(keep=False)
    return cases


def _solve(
    plan: Plan,
    waiting: list[int],
    workers: int,
    scheduler: str | None,
    keep: Callable[[dict[int, Cells]], None],
) -> None:
    # Imported here, so that a refusal doesn't wait for Dask to load.
    from fokas.sweeping.batches import Dispatcher, packed
    from fokas.sweeping.clusters import existing_cluster, local_cluster

    job = packed(plan.job)
    opened = (
        local_cluster(workers, plan.equation) if scheduler is None else existing_cluster(scheduler)
    )
    with opened as cluster:
        Dispatcher(plan, job, cluster, keep).solve(waiting)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
