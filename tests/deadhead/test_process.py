"""The command under what its launcher or container imposes."""

import signal
import sys
from contextlib import closing

import psutil
import pyarrow as pa
import pytest

from deadhead import process
from deadhead.batch.workers import LocalWorkers
from ingest import quota
from tests.support.batches import job_with_version
from tests.support.helpers import cli, route_14, run
from tests.support.processes import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="control groups and SIGCHLD are tested on Linux")

V2 = "30 20 0:26 {root} {top} rw,nosuid shared:4 - cgroup2 cgroup2 rw"
V1 = "31 20 0:27 / {top}/set rw - cgroup cgroup rw,cpuset\n32 20 0:28 {root} {top} rw - cgroup cgroup rw,cpu,cpuacct"


def v1(group, quota_us):
    return {f"{group}/cpu.cfs_quota_us": str(quota_us), f"{group}/cpu.cfs_period_us": "100000"}


@pytest.fixture
def contain(tmp_path, monkeypatch):
    """Make up the kernel's files for a process in a control group, on a machine with 64 cores."""

    def contained(mounts, root, groups, files):
        top = tmp_path / "control groups"
        for name, text in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(text + "\n")
        (tmp_path / "mountinfo").write_text(mounts.format(root=root, top=str(top).replace(" ", r"\040")))
        (tmp_path / "cgroup").write_text(groups)
        monkeypatch.setattr(quota, "_PROCESS", tmp_path)
        monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(64))

    return contained


@pytest.mark.parametrize(
    ("mounts", "root", "groups", "files", "cores"),
    [
        (V2, "/", "0::/", {"cpu.max": "200000 100000"}, 2),
        (V2, "/", "0::/", {"cpu.max": "max 100000"}, 64),
        (V2, "/", "0::/", {"cpu.max": "10000 100000"}, 1),
        (V2, "/", "0::/", {"cpu.max": "125000 50000"}, 3),
        (V2, "/", "0::/", {"cpu.max": "9900000 100000"}, 64),
        (V2, "/", "0::/a/b/c", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "500000 100000"}, 3),
        (V2, "/", "0::/a/b", {"a/cpu.max": "max 100000", "a/b/cpu.max": "500000 100000"}, 5),
        (V2, "/", "0::/a", {"other/cpu.max": "100000 100000"}, 64),
        (V2, "/", "0::/", {"cpu.max": "nonsense"}, 64),
        (V1, "/", "3:cpuset:/x\n2:cpu,cpuacct:/a/b\n0::/", v1("a", 400000) | v1("a/b", -1) | v1("x", 100000), 4),
        (V1, "/docker/1", "2:cpu,cpuacct:/docker/1", v1(".", 200000), 2),
        (V1, "/docker/1", "2:cpu,cpuacct:/docker/1/job", v1(".", 800000) | v1("job", 300000), 3),
        (V1, "/", "2:cpu,cpuacct:/", v1(".", -1), 64),
        ("", "/", "", {}, 64),
    ],
)
def test_cores_are_held_to_the_tightest_quota_over_this_process(contain, mounts, root, groups, files, cores):
    contain(mounts, root, groups, files)
    assert process.usable_cores() == cores


def test_a_system_without_control_groups_has_no_quota(tmp_path, monkeypatch):
    monkeypatch.setattr(quota, "_PROCESS", tmp_path)
    assert quota.within_quota(8) == 8


def test_the_command_holds_its_threads_to_the_quota(contain, tmp_path, monkeypatch):
    contain(V2, "/", "0::/", {"cpu.max": "100000 100000"})
    limits = []
    monkeypatch.setattr(pa, "set_cpu_count", limits.append)
    cli("screen", tmp_path / "missing.zip")
    assert limits == [1]


def ignore_children():
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)


@pytest.fixture
def children_ignored():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGCHLD, before)


def test_screen_runs_though_its_launcher_ignores_sigchld(tmp_path):
    feed = route_14().write(tmp_path / "feed.zip")
    result = run("screen", feed, "--out", tmp_path / "out", preexec_fn=ignore_children)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_command_takes_back_its_childrens_exit_statuses(children_ignored):
    cli("batch")
    assert signal.getsignal(signal.SIGCHLD) == signal.SIG_DFL


def test_a_dead_worker_is_replaced_where_sigchld_stays_ignored(children_ignored, tmp_path):
    """A Dask worker is not our process, so its signals are left as they are."""
    job, before = job_with_version(tmp_path, "0.0"), psutil.Process().children()
    with closing(LocalWorkers(1)) as pool:
        first = pool.run(job)
        new = [child for child in psutil.Process().children() if child not in before]
        (worker,) = (child for child in new if "spawn_main" in " ".join(child.cmdline()))
        worker.kill()
        wait_for(lambda: not worker.is_running())
        assert pool.run(job) == first
