"""A Dask cluster to run on: one that exists, or one of our own on loopback."""

import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import dask.config
from distributed import Client, LocalCluster

import fokas
from derive.errors import InputError
from derive.method.equation import Equation
from fokas.sweeping.workers import LOOPBACK, SETTINGS, Workers

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 2
_LOGGERS = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")


class Cluster:
    """`workers` are the processes that we started, if it is our own."""

    def __init__(self, client: Client, workers: Workers | None = None) -> None:
        self._client, self._workers = client, workers
        self.address = client.scheduler.address
        self._threads, self._counted = 1, -float("inf")

    def threads(self) -> int:
        """How many cases can run at once. An existing cluster may grow or shrink."""
        if self._workers is not None:
            return self._workers.count
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            with self.connected() as client:
                self._threads = max(1, sum(client.nthreads().values()))
            self._counted = time.monotonic()
        return self._threads

    def tend(self, progressed: bool) -> None:
        """Replace dead workers, and notice a dead scheduler."""
        if self._client.status != "running":
            raise self.lost()
        if self._workers is not None:
            self._workers.replace_dead(progressed)

    @contextmanager
    def connected(self) -> Iterator[Client]:
        try:
            yield self._client
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self.lost() from None
            if isinstance(error, ImportError):
                raise InputError(
                    f"a worker can't run the cases: {error}. Install that on every worker.",
                    "scheduler",
                ) from None
            raise

    def lost(self) -> InputError:
        return InputError(
            f"the cluster at {self.address} stopped or dropped the work. Check it, and run again.",
            "scheduler",
        )


@contextmanager
def local_cluster(count: int, equation: Equation | None = None) -> Iterator[Cluster]:
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        stack.enter_context(dask.config.set(SETTINGS))
        workers = Workers(count)
        stack.callback(workers.stop)
        # Before the scheduler's threads exist, which would rule out forking.
        workers.start(equation or Equation.heat())
        scheduler = LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=None,
            silence_logs=False,
            scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
        )
        stack.enter_context(scheduler)
        workers.connect(scheduler.scheduler_address)
        client = Client(scheduler.scheduler_address, set_as_default=False)
        stack.callback(client.close)
        stack.callback(workers.stop)  # first, or the scheduler would wait for their cases
        yield Cluster(client, workers)


@contextmanager
def existing_cluster(address: str) -> Iterator[Cluster]:
    if not isinstance(address, str) or not address.strip():
        raise InputError("expected an address. Give one such as tcp://HOST:8786.", "scheduler")
    with _quiet():
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has many kinds for a bad address
            raise InputError(
                f"can't reach {address}: {str(error).rstrip('.') or 'no answer'}. Give the "
                "address that `dask scheduler` prints, such as tcp://HOST:8786.",
                "scheduler",
            ) from None
        try:
            cluster = Cluster(client)
            _require_fokas(cluster)
            yield cluster
        finally:
            client.close()


def _version_finder() -> Callable[[], str]:
    """A nested function travels by value, so it runs where fokas is missing."""

    def version() -> str:
        try:
            import fokas
        except ImportError:
            return ""
        return getattr(fokas, "__version__", "")

    return version


def _require_fokas(cluster: Cluster) -> None:
    deadline = time.monotonic() + _CONNECT_SECONDS
    with cluster.connected() as client:
        while not (versions := client.run(_version_finder(), on_error="ignore")):
            if time.monotonic() > deadline:
                raise InputError(
                    f"it has no workers. Start some: dask worker {cluster.address} --nthreads 1",
                    "scheduler",
                )
            time.sleep(0.2)
    for worker, version in versions.items():
        if version != fokas.__version__:
            raise InputError(
                f"the worker at {worker} has {f'fokas {version}' if version else 'no fokas'}. "
                f"Install fokas {fokas.__version__} on every worker.",
                "scheduler",
            )


@contextmanager
def _quiet() -> Iterator[None]:
    """Whatever matters in Dask's messages comes out as a refusal of ours."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            yield
    finally:
        gc.collect()  # tasks that Dask abandoned complain as they are collected
        for logger, level in levels.items():
            logger.setLevel(level)
