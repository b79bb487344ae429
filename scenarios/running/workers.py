"""Where pieces are computed: here, in worker processes, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import redirect_stdout
from functools import lru_cache
from importlib.metadata import version
from itertools import islice
from typing import Any

from ...core.errors import ChorelabError, InputError
from ..spec.plan import Piece, Plan, make_plan
from ..spec.schema import Scenario
from ..spec.user_code import pickled_with_user_code, unpickled
from .work import compute_piece

Finished = Generator[tuple[Piece, dict[str, Any]], None, None]
_CONNECT_SECONDS = 15
_QUEUED_ON_A_CLUSTER = 1000
_CONTINUE = "Finished work is saved, and the same command continues."


def in_this_process(plan: Plan, pieces: Iterator[Piece]) -> Finished:
    for piece in pieces:
        yield piece, compute_piece(plan, piece)


def in_processes(plan: Plan, pieces: Iterator[Piece], jobs: int) -> Finished:
    import joblib

    _compile_once()
    parcel = pickled_with_user_code(plan)
    options: dict[str, Any] = {"return_as": "generator_unordered", "batch_size": 1}
    parallel: Any = joblib.Parallel(jobs, initializer=_follower(os.getpid()), **options)
    try:
        yield from parallel(joblib.delayed(_in_a_process)(parcel, piece) for piece in pieces)
    except BrokenExecutor as error:
        raise ChorelabError(f"A worker crashed or ran out of memory. {_CONTINUE}") from error


def on_a_cluster(plan: Plan, pieces: Iterator[Piece], scheduler: str) -> Finished:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            'A cluster needs the extra "cluster": in the checkout, run pip install ".[cluster]".'
        ) from None
    parcel, ours = pickled_with_user_code(plan), version("chorelab")
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}.") from error
    with client:
        queue: Any = as_completed(loop=client.loop)

        def send(count: int) -> None:
            for piece in islice(pieces, count):
                queue.add(client.submit(_on_a_worker, parcel, piece, ours, pure=False))

        try:
            if not client.nthreads():
                print(f"Waiting for workers to join {scheduler}.", file=sys.stderr)
            send(_QUEUED_ON_A_CLUSTER)
            for future in queue:
                yield future.result()
                future.release()
                send(1)
        except ChorelabError:
            raise
        except Exception as error:
            raise ChorelabError(f"The cluster failed with {error!r}. {_CONTINUE}") from error


def _compile_once() -> None:
    """Fill the cache of compiled searches now, or every worker would compile them for itself."""
    plan = make_plan(Scenario(agents=3, chores=12, instances=3, mechanisms="round-robin"))
    compute_piece(plan, Piece(3, 12, 1, 4))


def _follower(parent: int) -> Callable[[], None]:
    """What a worker does first: leave Ctrl-C to its parent, and end if the parent is killed."""

    # Nested, so that it travels by value and runs before the slow import of chorelab.
    def start() -> None:
        def watch() -> None:
            while os.getppid() == parent:
                time.sleep(0.5)
            os._exit(1)

        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if os.name == "posix":  # elsewhere a process keeps the id of a dead parent
            threading.Thread(target=watch, daemon=True).start()

    return start


_unpacked = lru_cache(maxsize=1)(unpickled)


def _in_a_process(parcel: bytes, piece: Piece) -> tuple[Piece, dict[str, Any]]:
    with redirect_stdout(sys.stderr):  # what a mechanism prints is not part of the answer
        return piece, compute_piece(_unpacked(parcel), piece)


def _on_a_worker(parcel: bytes, piece: Piece, wanted: str) -> tuple[Piece, dict[str, Any]]:
    if (found := version("chorelab")) != wanted:
        raise InputError(f"A worker has chorelab {found}, not {wanted}; install the same on all.")
    return piece, compute_piece(unpickled(parcel), piece)  # threads must not share a plan
