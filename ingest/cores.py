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
    """Let `spread` and `aside` fork. Only the command does: a batch fills the cores with feeds, and a user's program
    may have threads that a fork would leave holding locks. Only Linux forks safely."""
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

    Results may refer to the `known` objects, which are then not copied, unless they are plain lists, tuples or dicts.
    `reached` is told how many items are taken.
    """
    shares, helpers = min(len(items), _MOST_SHARES), min(_cores.get(), len(items)) - 1
    done: dict[int, list[Result]] = {}

    def do(share: int) -> int:
        start, end = (len(items) * edge // shares for edge in (share, share + 1))
        done[share] = [work(item) for item in items[start:end]]
        return end

    if helpers > 0:
        known = list(known)
        with ExitStack() as stack:
            queue = stack.enter_context(_queue(shares))

            def take_shares() -> dict[int, list[Result]]:
                for share in _claims(queue):
                    do(share)
                return done

            answers = [stack.enter_context(aside(take_shares, known)) for _ in range(helpers)]
            with using_cores(1):
                for share in _claims(queue):
                    reached(do(share))
            for answer in answers:
                done.update(answer())
    # What a helper failed to do is done here, where its error can be seen.
    for share in range(shares):
        if share not in done:
            reached(do(share))
    return [result for share in range(shares) for result in done[share]]


@contextmanager
def aside(work: Callable[[], Result], known: Iterable[object] = ()) -> Iterator[Callable[[], Result]]:
    """Start `work` on another core, and give a function that waits for its result. The rules are those of `spread`.

    If there is no other core, or the work fails there, that function does it instead.
    """
    by_id = {id(one): one for one in known}

    def job(output: IO[bytes]) -> None:
        with using_cores(1):
            _Pickler(output, by_id).dump(work())

    def result() -> Result:
        if answer:
            with suppress(EOFError, pickle.UnpicklingError):
                return _Unpickler(io.BytesIO(answer.read()), by_id).load()
        return work()

    with ExitStack() as stack:
        answer = None
        if _cores.get() > 1:
            with suppress(OSError):  # no room for another process
                answer = stack.enter_context(_forked(job))
        yield result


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

    def reducer_override(self, value: object) -> Any:
        """Unlike `persistent_id`, this is not called for every number and string, which would take most of the time."""
        return (_known, (id(value),)) if id(value) in self._by_id else NotImplemented


def _known(key: int) -> object:
    raise NotImplementedError("only a name: _Unpickler puts its own lookup in its place")


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: IO[bytes], by_id: dict[int, object]) -> None:
        super().__init__(file)
        self._by_id = by_id

    def find_class(self, module: str, name: str) -> Any:
        ours = (module, name) == (__name__, _known.__name__)
        return self._by_id.__getitem__ if ours else super().find_class(module, name)
