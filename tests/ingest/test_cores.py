"""Work spread over forked processes gives what one process would."""

import os
import sys
from types import SimpleNamespace

import pytest

from ingest.cores import aside, helpers, spread, using_cores
from tests.support.processes import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture
def both(tmp_path):
    """Hold the first process back until a helper has taken an item. It returns whether this is a helper."""
    parent = os.getpid()

    def helping():
        if os.getpid() != parent:
            (tmp_path / "started").touch()
        wait_for((tmp_path / "started").exists)
        return os.getpid() != parent

    return helping


def test_results_come_in_order_and_what_they_share_is_copied_once_for_each_helper(both):
    shared, told = SimpleNamespace(size="large"), []
    with using_cores(2):
        results = spread(lambda item: (item * item, shared, both()), range(600), told.append)
    assert [square for square, _, _ in results] == [item * item for item in range(600)]
    assert len({id(copy) for _, copy, helping in results if helping}) == 1
    assert (told == sorted(told), told[-1]) == (True, 600)


def test_work_is_done_here_where_the_system_has_no_room_for_helpers(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError("no room")

    for lacking in ("os.fork", "multiprocessing.sharedctypes.Value"):
        monkeypatch.setattr(lacking, refuse)
        with using_cores(2):
            assert spread(abs, [-1, -2, -3]) == [1, 2, 3]


def test_nothing_forks_unless_allowed():
    assert set(spread(lambda _: os.getpid(), range(50))) == {os.getpid()}


def test_a_dead_helpers_work_is_done_again(both):
    with using_cores(2):
        assert spread(lambda item: os._exit(9) if both() else item, range(9)) == list(range(9))


def test_the_same_helper_serves_round_after_round(tmp_path):
    def work(item):
        """Each of a round's two items waits for the other, so two processes must take them."""
        (tmp_path / str(item)).touch()
        wait_for((tmp_path / str(-item)).exists)
        return item, os.getpid()

    with using_cores(2), helpers(work) as share:
        rounds = [dict(share([number, -number])) for number in (1, 2, 3)]
    assert [list(found) for found in rounds] == [[1, -1], [2, -2], [3, -3]]
    assert len({process for found in rounds for process in found.values()}) == 2


def test_the_rounds_go_on_after_their_helper_has_died(both):
    with using_cores(2), helpers(lambda item: os._exit(9) if both() else -item) as share:
        assert [share(range(count)) for count in (3, 2, 0)] == [[0, -1, -2], [0, -1], []]


def test_work_aside_runs_elsewhere_while_this_process_goes_on(tmp_path):
    def work():
        wait_for((tmp_path / "went on").exists)
        return os.getpid()

    with using_cores(2), aside(work) as result:
        (tmp_path / "went on").touch()
        assert result() != os.getpid()
    with aside(work) as result:
        assert result() == os.getpid()


def test_work_that_fails_aside_is_done_here():
    parent = os.getpid()
    with using_cores(2), aside(lambda: "here" if os.getpid() == parent else os._exit(9)) as result:
        assert result() == "here"
    with using_cores(2), aside(lambda: 1 / 0) as result, pytest.raises(ZeroDivisionError):
        result()


def test_an_error_is_raised_wherever_it_happens(both):
    with using_cores(2), pytest.raises(ZeroDivisionError):
        spread(lambda item: (both(), 1 / (item - 1)), range(4))
