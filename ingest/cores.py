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

MOST_CORES = 4
_cores: ContextVar[int] = ContextVar("cores", default=1)


@contextmanager
def using_cores(cores: int) -> Iterator[None]:
    """Let this module's functions fork. Only the command does: a batch fills the cores with feeds, and a user's program
    may have threads that a fork would leave holding locks. Only Linux forks safely."""
    token = _cores.set(min(cores, MOST_CORES) if sys.platform == "linux" else 1)
    try:
        yield
    finally:
        _cores.reset(token)


def spread[Item, Result](
    work: Callable[[Item], Result], items: Sequence[Item], reached: Callable[[int], None] = lambda done: None
) -> list[Result]:
    """`work` of each item, in order. `reached` is told how many items have been taken.

    The work may run in another process, so it must change nothing, and its result may be a copy, along with all that
    the result refers to. What one helper's results share is copied only once.
    """

    def by_number(number: int) -> Result:
        return work(items[number])

    with helpers(by_number, most=len(items) - 1) as share:
        return share(range(len(items)), reached)


@contextmanager
def helpers[Item, Result](
    work: Callable[[Item], Result], most: int = MOST_CORES
) -> Iterator[Callable[..., list[Result]]]:
    """Fork once for many small rounds of `work`, and give a function that spreads each round's items.

    A fork costs some tens of milliseconds, since both processes then copy each page that they write. These helpers see
    everything as it was when the block began, so whatever changes must be in the items, which are copied to them.
    """

    def untaken(items: Sequence[Item]) -> Iterator[int]:
        while True:
            with taken.get_lock():
                number, taken.value = taken.value, taken.value + 1
            if number >= len(items):
                return
            yield number

    def serve(parent: Connection) -> None:
        """Each result is packed as it is made, or the other cores would stand idle while they all were."""
        while True:
            items, packer = parent.recv(), pickle.Pickler(packed := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
            for number in untaken(items):
                packer.dump((number, work(items[number])))
            packer.dump(None)
            parent.send_bytes(packed.getbuffer())

    def share(items: Sequence[Item], reached: Callable[[int], None] = lambda done: None) -> list[Result]:
        done: dict[int, Result] = {}
        if asked := connections[: max(len(items) - 1, 0)]:
            taken.value = 0
            for helper in asked:
                with suppress(OSError):  # it has ended
                    helper.send(items)
            with using_cores(1):
                for number in untaken(items):
                    done[number] = work(items[number])
                    reached(number + 1)
            for helper in asked:
                with suppress(EOFError, OSError):
                    done.update(iter(pickle.Unpickler(io.BytesIO(helper.recv_bytes())).load, None))
        # What a helper failed to do is done here, where its error can be seen.
        for number, item in enumerate(items):
            if number not in done:
                done[number] = work(item)
                reached(len(done))
        reached(len(items))
        return [done[number] for number in range(len(items))]

    connections: list[Connection] = []
    with ExitStack() as stack:
        if (count := min(_cores.get() - 1, most)) > 0:
            with suppress(OSError):  # some containers have no shared memory, or no room for another process
                taken = multiprocessing.get_context("fork").Value("q", 0)
                connections.extend(stack.enter_context(_helper(serve)) for _ in range(count))
        yield share


@contextmanager
def aside[Result](work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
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
                answer = stack.enter_context(_helper(lambda parent: parent.send(work())))
        yield result


@contextmanager
def _helper(serve: Callable[[Connection], None]) -> Iterator[Connection]:
    """Fork a process to `serve` one end of a connection, and give the other end. Leaving the block ends the process."""
    ours, theirs = multiprocessing.Pipe()

    def run() -> None:
        ours.close()  # so that the connection fails if the parent has gone
        with suppress(Exception, KeyboardInterrupt), using_cores(1):  # the parent reports both
            serve(theirs)

    process = multiprocessing.get_context("fork").Process(target=run)
    with ours:
        with theirs, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # the only other threads are Arrow's, which are idle
            process.start()
        try:
            yield ours
        finally:
            process.kill()
            process.join()
