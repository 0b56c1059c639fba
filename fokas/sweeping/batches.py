"""Hand cases to a cluster, in batches long enough to hide the scheduling."""

import asyncio
import pickle
import uuid
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait

import cloudpickle
from distributed import KilledWorker

from derive.errors import InputError
from fokas.sweeping.cases import Cells, Job, refused
from fokas.sweeping.clusters import Cluster
from fokas.sweeping.planning import Plan

_BATCH_SECONDS = 0.4  # a task costs a few milliseconds, and an interruption loses whole batches
_AHEAD = 2  # batches for each worker, so that none waits for its next
_GLANCE_SECONDS = 0.2

_FATAL = "every worker that tried this case died, perhaps for lack of memory. Ask for less."


def packed(job: Job) -> bytes:
    try:
        return cloudpickle.dumps(job)
    except (pickle.PicklingError, TypeError, ValueError) as error:
        raise InputError(
            f"it can't be sent to the workers: {error}. Give functions that can be pickled.",
            "problem",
        ) from None


def _task() -> Callable:
    """A nested function travels by value, so the scheduler needs no fokas to pass it on."""

    def solve(job: bytes, batch: bytes) -> tuple:
        from fokas.sweeping.cases import solve_batch

        return solve_batch(job, batch)

    return solve


async def _fetch(task: Awaitable[tuple]) -> tuple:
    return await task


class Dispatcher:
    """`keep` is given cases as they finish, in any order."""

    def __init__(
        self, plan: Plan, job: bytes, cluster: Cluster, keep: Callable[[dict[int, Cells]], None]
    ) -> None:
        self._plan, self._job, self._cluster, self._keep = plan, job, cluster, keep
        self._out: dict[Future, list[int]] = {}
        self._size = 1  # until a batch has been timed

    def solve(self, indices: list[int]) -> None:
        waiting, suspects = deque(indices), []
        while waiting or self._out:
            most = _AHEAD * self._cluster.threads()
            while waiting and len(self._out) < most:
                # Batches shrink towards the end, so that the workers finish together.
                size = max(1, min(self._size, len(waiting) // (2 * most)))
                self._submit([waiting.popleft() for _ in range(size)])
            suspects += self._collect()
        # Dask gives up on all that was near several deaths. Alone, a case shows if it is the cause.
        for index in suspects:
            self._submit([index])
            while self._out:
                if self._collect():
                    self._keep({index: refused(self._plan.job, self._plan.case(index), _FATAL)})

    def _submit(self, batch: list[int]) -> None:
        cases, key = pickle.dumps([*map(self._plan.case, batch)]), f"fokas-{uuid.uuid4().hex}"
        with self._cluster.connected() as client:
            task = client.submit(_task(), self._job, cases, key=key)
            loop = client.loop.asyncio_loop  # type: ignore[union-attr]
            # Fetched on Dask's own thread: a result may die with its worker, and this thread must
            # stay free to start another.
            self._out[asyncio.run_coroutine_threadsafe(_fetch(task), loop)] = batch

    def _collect(self) -> list[int]:
        """Wait a moment for batches, and return the cases of any whose workers kept dying."""
        ended = wait(self._out, _GLANCE_SECONDS, FIRST_COMPLETED).done
        suspects = [index for future in ended for index in self._receive(future)]
        self._cluster.tend(progressed=bool(ended))
        return suspects

    def _receive(self, future: Future) -> list[int]:
        batch = self._out.pop(future)
        try:
            with self._cluster.connected():
                solved, seconds = future.result()
        except KilledWorker:
            return batch
        except (CancelledError, asyncio.CancelledError):
            raise self._cluster.lost() from None
        fitting = int(_BATCH_SECONDS * len(batch) / max(seconds, 1e-6))
        self._size = max(1, min(fitting, 4 * len(batch)))  # refused cases are misleadingly quick
        self._keep(dict(zip(batch, solved, strict=True)))
        return []
