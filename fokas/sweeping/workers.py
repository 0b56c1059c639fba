"""Local Dask workers, each a process that lives only as long as a pipe from its parent.

Dask's own launcher would run a user's script again in each worker, and import SymPy and derive
once more. A fork inherits all that. Where forking isn't safe, a fresh interpreter stands in.
"""

import asyncio
import gc
import logging
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import NoReturn

import dask.config
from distributed import Worker

from derive.errors import InputError
from derive.method.equation import Equation
from derive.method.representation import folded

LOOPBACK = "127.0.0.1"
SETTINGS: dict[str, object] = {
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.worker-ttl": None,  # a long product of Arb's holds up the heartbeat
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",  # each tick takes the interpreter from the case
}

_DEATHS = 10  # for each worker, with no batch ending between them


class _Fork:
    """As much of `subprocess.Popen` as is needed."""

    def __init__(self, reading: int, inherited: list[int]) -> None:
        self._ended, self.pid = False, os.fork()
        if not self.pid:
            try:
                os.setsid()  # Ctrl-C is for the parent
                for pipe in inherited:
                    os.close(pipe)
                serve(reading)
            finally:
                os._exit(1)

    def poll(self, flags: int | None = None) -> bool | None:
        try:
            flags = os.WNOHANG if flags is None else flags
            self._ended = self._ended or bool(os.waitpid(self.pid, flags)[0])
        except ChildProcessError:
            self._ended = True
        return self._ended or None

    def kill(self) -> None:
        if not self.poll():
            os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> None:
        self.poll(0)


def _fresh(reading: int) -> subprocess.Popen:
    """It finds modules where we do, since a user's function may come from one."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve(0)"],
        stdin=reading,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        start_new_session=True,
    )


class Workers:
    def __init__(self, count: int) -> None:
        self.count, self._address, self._deaths = count, "", 0
        self._processes: dict[int, _Fork | subprocess.Popen] = {}  # by our end of the pipe

    def start(self, equation: Equation) -> None:
        forking = sys.platform == "linux" and threading.active_count() == 1
        if forking:
            folded(equation)  # derived once here, for every fork to inherit
        for _ in range(self.count):
            self._add(forking)

    def _add(self, forking: bool) -> int:
        try:
            reading, pipe = os.pipe()
            process = _Fork(reading, [*self._processes, pipe]) if forking else _fresh(reading)
        except OSError as error:
            raise InputError(
                f"one can't be started: {error.strerror}. Ask for fewer.", "workers"
            ) from None
        self._processes[pipe] = process
        os.close(reading)
        return pipe

    def connect(self, address: str) -> None:
        self._address = address
        for pipe in self._processes:
            self._tell(pipe)

    def _tell(self, pipe: int) -> None:
        with suppress(OSError):  # it has died already, and will be replaced
            os.write(pipe, self._address.encode())

    def replace_dead(self, progressed: bool) -> None:
        self._deaths *= not progressed
        for pipe, process in list(self._processes.items()):
            if process.poll() is not None:
                del self._processes[pipe]
                os.close(pipe)
                self._deaths += 1
                if self._deaths > _DEATHS * self.count:
                    raise InputError(
                        "they keep dying, perhaps for lack of memory. Ask for fewer.", "workers"
                    )
                self._tell(self._add(forking=False))

    def stop(self) -> None:
        """They hold nothing that is worth waiting for."""
        while self._processes:
            pipe, process = self._processes.popitem()
            os.close(pipe)
            process.kill()
            process.wait()


def serve(pipe: int) -> NoReturn:
    """Work for the scheduler whose address comes down the pipe, until the pipe closes."""
    logging.disable()
    gc.freeze()  # or each full collection would walk, and so copy, all that was imported
    sys.set_int_max_str_digits(0)
    address = os.read(pipe, 1024).decode()

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(0)

    async def work() -> None:
        async with Worker(
            address,
            nthreads=1,
            host=LOOPBACK,
            dashboard=False,
            dashboard_address=f"{LOOPBACK}:0",
            memory_limit=0,
        ) as worker:
            await worker.finished()

    if address:
        threading.Thread(target=watch, daemon=True).start()
        with dask.config.set(SETTINGS):
            asyncio.run(work())
    os._exit(0)
