"""Share Python work between cores. Forked processes see everything already read, so only results are copied."""

import io
import multiprocessing
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from multiprocessing.connection import Connection
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_CORES = 4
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
    work: Callable[[Item], Result], items: Sequence[Item], reached: Callable[[int], None] = lambda done: None
) -> list[Result]:
    """`work` of each item, in order. `reached` is told how many items have been taken.

    The work may run in another process, so it must change nothing, and its result may be a copy, along with all that
    the result refers to. What one helper's results share is copied only once.
    """
    done: dict[int, Result] = {}
    helpers, taken = min(_cores.get(), len(items)) - 1, None
    if helpers > 0:
        with suppress(OSError):  # some containers have no shared memory
            taken = multiprocessing.get_context("fork").Value("q", 0)

    def untaken() -> Iterator[int]:
        while taken is not None:
            with taken.get_lock():
                number, taken.value = taken.value, taken.value + 1
            if number >= len(items):
                break
            yield number

    def help_out() -> bytes:
        """Each result is packed as it is made, or the other cores would stand idle while they all were."""
        packer = pickle.Pickler(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        for number in untaken():
            packer.dump((number, work(items[number])))
        packer.dump(None)
        return packed.getvalue()

    if taken is not None:
        with ExitStack() as stack:
            answers = [stack.enter_context(aside(help_out)) for _ in range(helpers)]
            with using_cores(1):
                for number in untaken():
                    done[number] = work(items[number])
                    reached(number + 1)
            for answer in answers:
                done.update(iter(pickle.Unpickler(io.BytesIO(answer())).load, None))
    # What a helper failed to do is done here, where its error can be seen.
    for number, item in enumerate(items):
        if number not in done:
            done[number] = work(item)
            reached(len(done))
    reached(len(items))
    return [done[number] for number in range(len(items))]


@contextmanager
def aside(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start `work` on another core, and give a function that waits for its result. The rules are those of `spread`.

    If there is no other core, or the work fails there, that function does it instead.
    """

    def result() -> Result:
        if answer:
            with suppress(EOFError, OSError):
                return answer.recv()
        return work()

    with ExitStack() as stack:
        answer = None
        if _cores.get() > 1:
            with suppress(OSError):  # no room for another process
                answer = stack.enter_context(_helper(work))
        yield result


@contextmanager
def _helper(work: Callable[[], object]) -> Iterator[Connection]:
    """Fork a process for `work`, and give the connection on which its result comes. Leaving the block ends it."""
    answer, output = multiprocessing.Pipe(duplex=False)

    def serve() -> None:
        answer.close()  # so that sending fails if the parent has gone
        with suppress(Exception, KeyboardInterrupt), using_cores(1):  # the parent reports both
            output.send(work())

    process = multiprocessing.get_context("fork").Process(target=serve)
    with answer:
        with output, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # the only other threads are Arrow's, which are idle
            process.start()
        try:
            yield answer
        finally:
            process.kill()
            process.join()
