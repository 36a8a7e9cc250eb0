"""Share Python work between cores. Forked processes see everything already read, so only results are copied."""

import io
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import IO, Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_CORES = 4
_MOST_SHARES = 256
"""Each is claimed by reading one byte from a pipe."""
_cores: ContextVar[int] = ContextVar("cores", default=1)


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Let `spread` fork. Only the command does: a batch fills the cores with feeds, and a user's program may have
    threads that a fork would leave holding locks. Only Linux forks safely."""
    token = _cores.set(min(cores, MOST_CORES) if sys.platform == "linux" else 1)
    try:
        yield
    finally:
        _cores.reset(token)


def spread(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    known: Iterable[object] = (),
    reached: Callable[[int], None] = lambda done: None,
) -> list[Result]:
    """`work` of each item, in order. It must change nothing, since it may run in another process.

    Results may refer to the `known` objects, which are then not copied. `reached` is told how many items are taken.
    """
    shares, helpers = min(len(items), _MOST_SHARES), min(_cores.get(), len(items)) - 1
    done: dict[int, list[Result]] = {}

    def do(share: int) -> int:
        start, end = (len(items) * edge // shares for edge in (share, share + 1))
        done[share] = [work(item) for item in items[start:end]]
        return end

    if helpers > 0:
        by_id = {id(one): one for one in known}
        with ExitStack() as stack, using_cores(1):
            queue = stack.enter_context(_queue(shares))

            def helper(answer: IO[bytes]) -> None:
                for share in _claims(queue):
                    do(share)
                _Pickler(answer, by_id).dump(done)

            answers = []
            with suppress(OSError):  # no room for another process
                answers += [stack.enter_context(_forked(helper)) for _ in range(helpers)]
            for share in _claims(queue):
                reached(do(share))
            for answer in answers:
                with suppress(EOFError, pickle.UnpicklingError):
                    done |= _Unpickler(io.BytesIO(answer.read()), by_id).load()
    # What a helper failed to do is done here, where its error can be seen.
    for share in range(shares):
        if share not in done:
            reached(do(share))
    return [result for share in range(shares) for result in done[share]]


@contextmanager
def _queue(shares: int) -> Iterator[int]:
    reading, writing = os.pipe()
    os.write(writing, bytes(range(shares)))
    os.close(writing)
    try:
        yield reading
    finally:
        os.close(reading)


def _claims(queue: int) -> Iterator[int]:
    return (claim[0] for claim in iter(lambda: os.read(queue, 1), b""))


@contextmanager
def _forked(job: Callable[[IO[bytes]], None]) -> Iterator[IO[bytes]]:
    """What `job` writes, in a process of its own."""
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as answer:
        with os.fdopen(writing, "wb") as output, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # the only other threads are Arrow's, which are idle
            if not (process := os.fork()):
                try:
                    answer.close()  # so that writing fails if the parent has gone
                    buffer = io.BytesIO()
                    job(buffer)
                    output.write(buffer.getbuffer())
                    output.flush()
                finally:
                    os._exit(0)
        try:
            yield answer
        finally:
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)


class _Pickler(pickle.Pickler):
    def __init__(self, file: IO[bytes], by_id: dict[int, object]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._by_id = by_id

    def persistent_id(self, value: object) -> int | None:
        return id(value) if id(value) in self._by_id else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: IO[bytes], by_id: dict[int, object]) -> None:
        super().__init__(file)
        self._by_id = by_id

    def persistent_load(self, key: Any) -> object:
        return self._by_id[key]
