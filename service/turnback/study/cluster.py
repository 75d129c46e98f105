"""Cases on Dask: a local cluster of our own, or one that exists."""

import faulthandler
import logging
import os
import pickle
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.metadata import version

import dask
from dask.system import CPU_COUNT
from distributed import (
    Client,
    Future,
    KilledWorker,
    LocalCluster,
    Worker,
    WorkerPlugin,
    as_completed,
    get_worker,
)

from turnback.railway import InputError, Situation
from turnback.study.cases import Case, Failure, Result
from turnback.study.errors import ClusterError

CONNECT_SECONDS = 10
# A worker of our own ends itself if a case takes so many times its budgets, and so many seconds a step more.
OVERDUE_FACTOR, OVERDUE_SECONDS = 3, 60


class Cluster:
    def __init__(self, client: Client, railway: str, is_ours: bool) -> None:
        self._client, self._railway, self._is_ours = client, railway, is_ours

    @property
    def slots(self) -> int:
        """How many cases run at once just now."""
        return sum(self._client.nthreads().values())

    def solve(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Result]]:
        """Each case once, as it ends. Dask runs again those that a lost worker took with it."""
        futures = self._client.map(_solve, cases, railway=self._railway, may_exit=self._is_ours, pure=False)
        case_of = {future.key: case for future, case in zip(futures, cases, strict=True)}
        for future in as_completed(futures, loop=self._client.loop):
            yield case_of[future.key], _result(future)


@contextmanager
def open_cluster(
    start: Situation, scheduler: str | None = None, workers: int | None = None
) -> Iterator[Cluster]:
    """With no `scheduler`, so many local `workers`, or one for each core."""
    with ExitStack() as stack:
        client = stack.enter_context(_connect(scheduler or stack.enter_context(_local(workers or CPU_COUNT))))
        name = f"turnback-study-{uuid.uuid4().hex}"
        try:
            client.register_plugin(_Railway(start), name=name)
        except Exception as error:
            raise ClusterError(
                f"the cluster could not take the scenario ({error}). Its scheduler and workers need "
                f"Turnback {version('turnback')}, with the extra `cluster`"
            ) from None
        try:
            yield Cluster(client, name, is_ours=scheduler is None)
        finally:
            if scheduler and client.status == "running":
                with suppress(OSError):
                    client.unregister_worker_plugin(name)


@contextmanager
def _local(workers: int) -> Iterator[LocalCluster]:
    """Whoever can reach a scheduler can run any code on it, so this one has keys that nobody else gets."""
    with (
        tempfile.TemporaryDirectory(prefix="turnback-study-") as scratch,
        dask.config.set({"temporary-directory": scratch}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            security=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


def _connect(scheduler: str | LocalCluster) -> Client:
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"--scheduler {scheduler!r} is not an address like tcp://HOST:8786 ({error})"
        ) from None
    except (OSError, RuntimeError, TypeError) as error:
        raise ClusterError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None


def _result(future: Future[Result]) -> Result:
    try:
        return future.result()
    except KilledWorker:
        return Failure("each worker that took this case died, or had to be stopped")
    except (CancelledError, OSError) as error:
        raise ClusterError(f"the Dask scheduler was lost, or cancelled the study ({error})") from None
    except Exception as error:
        raise ClusterError(f"a worker cannot run the study: {type(error).__name__}: {error}") from None


class _Railway(WorkerPlugin):
    """The scheduler gives a plugin once to each worker, also to those that join or restart later."""

    def __init__(self, start: Situation) -> None:
        self._version, self._packed = version("turnback"), pickle.dumps(start)

    def setup(self, worker: Worker) -> None:
        if (own := version("turnback")) != self._version:
            raise ClusterError(f"a worker has Turnback {own}")
        self.start: Situation = pickle.loads(self._packed)
        import_module("turnback.study.solving")


def _solve(case: Case, railway: str, may_exit: bool) -> Result:
    from turnback.study.solving import solve_case

    plugin = get_worker().plugins[railway]
    assert isinstance(plugin, _Railway)
    start = plugin.start
    with open(os.devnull, "w") as nowhere:
        if may_exit:
            # A solver's time limit is soft, and only its process's end stops one that has hung.
            patience = OVERDUE_FACTOR * case.longest + OVERDUE_SECONDS * len(case.steps)
            faulthandler.dump_traceback_later(patience, exit=True, file=nowhere)
        try:
            return solve_case(start, case)
        except InputError as error:
            return Failure(str(error))
        except Exception as error:
            return Failure(f"{type(error).__name__}: {error}")
        finally:
            if may_exit:
                faulthandler.cancel_dump_traceback_later()
