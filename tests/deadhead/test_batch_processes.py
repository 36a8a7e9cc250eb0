"""A batch as the processes that it really is. Each costs seconds to start, so they are few."""

import multiprocessing.util
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pyarrow as pa
import pytest

from deadhead.batch import workers
from tests.support.batches import agencies, counts, job_with_version, run_in_process, start, table
from tests.support.helpers import DATA, cli
from tests.support.processes import Stuck, has_ended, wait_for


def test_a_killed_batch_leaves_no_worker_and_no_lock(tmp_path, monkeypatch):
    stuck = Stuck(tmp_path / "stuck")
    with_stuck_jobs = f"""
from dataclasses import replace
from deadhead.batch.workers import LocalWorkers
from deadhead.cli.main import main
from tests.support.processes import Stuck
real, stuck = LocalWorkers.run, Stuck({str(stuck)!r})
LocalWorkers.run = lambda self, job: real(self, replace(job, terms=replace(job.terms, version=stuck)))
main()
"""
    batch = [*agencies(tmp_path, 2), "--store", tmp_path / "store", "--workers", 1]
    with subprocess.Popen([sys.executable, "-c", with_stuck_jobs, *map(str, batch)], cwd=DATA.parent) as process:
        try:
            pid, _ = stuck.process_and_threads()
        finally:
            process.kill()
    assert wait_for(lambda: has_ended(pid))
    run_in_process(monkeypatch)
    result = cli(*batch)
    assert (counts(result.stdout), "Waiting" in result.stderr) == ((2, 0, 0), False)


def test_two_batches_at_once(tmp_path):
    batch = [*agencies(tmp_path, 2), "--store", tmp_path / "store", "--workers", 1]
    outputs = [process.communicate(timeout=120) for process in (start(*batch), start(*batch))]
    assert sorted(counts(output) for output, _ in outputs) == [(0, 2, 0), (2, 0, 0)]
    assert not any("\r" in log or "\x1b" in log for _, log in outputs)
    assert len(table(tmp_path / "store")) == 2


def test_a_worker_that_dies_fails_only_its_feed(tmp_path, monkeypatch):
    batch = [*agencies(tmp_path, 3), "--store", tmp_path / "store", "--workers", 1]
    with ThreadPoolExecutor() as pool:
        running = pool.submit(cli, *batch)
        children = psutil.Process().children
        wait_for(lambda: [child for child in children() if "spawn_main" in " ".join(child.cmdline())])[0].kill()
    result = running.result()
    assert (result.exit_code, counts(result.stdout), "The worker died" in result.stderr) == (1, (2, 0, 1), True)
    run_in_process(monkeypatch)
    assert counts(cli(*batch).stdout) == (1, 2, 0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows starts its processes in another way")
def test_a_worker_that_dies_before_it_is_told_what_to_run_is_named_as_the_cause(tmp_path, monkeypatch):
    spawn = multiprocessing.util.spawnv_passfds

    def spawn_and_kill(path, arguments, descriptors):
        pid = spawn(path, arguments, descriptors)
        if "spawn_main" in str(arguments):
            psutil.Process(pid).kill()
            wait_for(lambda: has_ended(pid))
        return pid

    monkeypatch.setattr(multiprocessing.util, "spawnv_passfds", spawn_and_kill)
    result = cli(*agencies(tmp_path, 1), "--store", tmp_path / "store")
    assert "The worker died" in result.stderr and counts(result.stdout) == (0, 0, 1)


def test_a_repeat_loads_nothing_heavy(tmp_path, monkeypatch):
    batch = [*agencies(tmp_path, 2), "--store", tmp_path / "store"]
    run_in_process(monkeypatch)
    cli(*batch)
    command = [sys.executable, "-X", "importtime", "-m", "deadhead", *map(str, batch)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert counts(result.stdout) == (0, 2, 0)
    assert loaded & {"click", "pandas", "numpy", "pyarrow", "urllib3", "distributed"} == {"click"}


@pytest.mark.parametrize(("slots", "threads"), [(1, 2), (3, 1)])
def test_workers_share_the_cores_and_are_stopped_at_the_limit(tmp_path, monkeypatch, slots, threads):
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(workers, "JOB_TIMEOUT_S", 2)
    stuck = Stuck(tmp_path / "stuck")
    with closing(workers.LocalWorkers(slots)) as pool:
        assert pool.run(job_with_version(tmp_path, stuck)).startswith("It was stopped after")
        pid, found = stuck.process_and_threads()
        assert (has_ended(pid), found) == (True, min(threads, pa.cpu_count()))
