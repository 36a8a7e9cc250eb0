"""Real schedulers and workers, on loopback."""

import multiprocessing
import pickle
import random
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import dask
import pandas as pd
import pytest
from distributed import Client, LocalCluster

from data.made_up import write_feed
from deadhead.batch import cluster as cluster_module
from deadhead.batch import workers
from deadhead.batch.cluster import DaskWorkers
from deadhead.batch.job import Job, JobError, Terms
from deadhead.batch.parcel import Parcel
from ingest.errors import InputError
from ingest.files.attachments import Attachments, UserFile
from tests.support.batches import agencies, counts, job_with_version, run_in_process, table
from tests.support.helpers import cli, route_14
from tests.support.processes import Stuck, has_ended, wait_for

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def cluster(monkeypatch):
    """A scheduler and one worker of one thread, both in this process."""
    monkeypatch.setattr(workers, "POLL_S", 0.05)
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)  # as a worker is, under its nanny
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **LOOPBACK) as running:
        yield running
    while not cluster_module._idle.empty():
        cluster_module._idle.get().stop()


@pytest.fixture
def doomed(cluster, tmp_path):
    """A second worker, as a process of its own in another folder, and what the scheduler knows of it."""
    (tmp_path / "elsewhere").mkdir()
    command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, "--name", "doomed", "--no-nanny"]
    command += ["--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=tmp_path / "elsewhere", stderr=subprocess.DEVNULL) as process:
        try:
            yield process, cluster.scheduler.workers[wait_for(lambda: cluster.scheduler.aliases.get("doomed"))]
        finally:
            process.kill()


def test_a_cluster_gives_the_same_tables_though_a_worker_is_killed(cluster, doomed, tmp_path, monkeypatch):
    process, state = doomed
    batch = agencies(tmp_path, 3)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(cli, *batch, "--store", tmp_path / "dask", "--scheduler", cluster.scheduler_address)
        wait_for(lambda: state.processing)
        process.kill()
    assert (running.result().exit_code, counts(running.result().stdout)) == (0, (3, 0, 0)), running.result().stderr
    run_in_process(monkeypatch)
    cli(*batch, "--store", tmp_path / "local")
    for name in ("runs", "routes", "route_periods"):
        pd.testing.assert_frame_equal(table(tmp_path / "dask", name), table(tmp_path / "local", name))


def test_a_job_that_overruns_is_stopped_and_the_queue_is_not_timed(cluster, tmp_path, monkeypatch):
    """The second job waits for the whole limit, and more, behind the first."""
    monkeypatch.setattr(workers, "JOB_TIMEOUT_S", 2)
    stuck = Stuck(tmp_path / "stuck")
    jobs = job_with_version(tmp_path, stuck), job_with_version(tmp_path, "0.0")
    with closing(DaskWorkers(cluster.scheduler_address, 2)) as remote, ThreadPoolExecutor() as pool:
        first = pool.submit(remote.run, jobs[0])
        pid, threads = stuck.process_and_threads()
        assert remote.run(jobs[1]).endswith("but the batch was started with 0.0")
        assert first.result().startswith("It was stopped after")
    assert (has_ended(pid), threads) == (True, 1)


def test_the_job_of_a_batch_that_has_gone_is_stopped(cluster, tmp_path):
    stuck = Stuck(tmp_path / "stuck")
    with Client(cluster.scheduler_address, set_as_default=False) as client:
        future = client.submit(cluster_module.run_parcel, Parcel.of(job_with_version(tmp_path, stuck)), 600)
        pid, _ = stuck.process_and_threads()
        assert (future.done(), has_ended(pid)) == (False, False)
    assert wait_for(lambda: has_ended(pid))


def test_jobs_fail_when_no_worker_is_left(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "NO_WORKER_TIMEOUT_S", 0.2)
    job = job_with_version(tmp_path, "0.0")
    with closing(DaskWorkers(cluster.scheduler_address, 2)) as remote:
        cluster.scale(0)
        wait_for(lambda: not cluster.scheduler.workers)
        with pytest.raises(JobError, match="has no workers left"):
            remote.run(job)
        monkeypatch.setattr(Parcel, "of", None)  # the next is not even packed
        with pytest.raises(JobError, match="has no workers left"):
            remote.run(job)


def test_a_cluster_without_this_release_is_refused_at_the_start(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("deadhead.__version__", "0.0")
    result = cli(*agencies(tmp_path, 1), "--store", tmp_path / "store", "--scheduler", cluster.scheduler_address)
    assert (result.exit_code, (tmp_path / "store").exists()) == (2, False)
    assert f"the scheduler has 0.0; the worker {cluster.workers[0].address} has 0.0" in result.stderr
    monkeypatch.setitem(sys.modules, "deadhead", None)
    with pytest.raises(InputError, match="the scheduler has none"):
        DaskWorkers(cluster.scheduler_address, 1)


@pytest.fixture
def sent(cluster):
    """The pickled functions that the scheduler and its worker are asked to run."""
    functions = []

    def watch(handlers, name):
        real = handlers[name]

        async def handle(comm, function, **options):
            functions.append(function)
            return await real(comm, function=function, **options)

        handlers[name] = handle

    watch(cluster.scheduler.handlers, "run_function")
    watch(cluster.workers[0].handlers, "run")
    return functions


def test_the_check_sends_no_bytecode(cluster, sent):
    DaskWorkers(cluster.scheduler_address, 1).close()
    assert [b"cloudpickle" in function for function in sent] == [False, False]


@pytest.mark.parametrize("who", ["scheduler", "worker"])
def test_another_python_is_refused_before_any_function_is_sent(cluster, sent, who):
    """Dask remembers a handler once it has been used, so the one handler gives each pretended version."""
    pretended, ours = {"python": "3.9.18.final.0"}, f"{sys.version_info.major}.{sys.version_info.minor}"
    server = cluster.scheduler if who == "scheduler" else cluster.workers[0]
    server.handlers["versions"] = lambda packages: {"host": pretended, "packages": pretended}
    with pytest.raises(InputError, match=rf"need Python {ours}, but the {who} \S* ?has 3\.9\."):
        DaskWorkers(cluster.scheduler_address, 1)
    assert sent == []
    pretended["python"] = f"{ours}.99.final.0"
    DaskWorkers(cluster.scheduler_address, 1).close()


@pytest.mark.parametrize(
    ("scheme", "settings", "cause"),
    [
        ("tls", {}, "needs certificates"),
        ("wss", {}, "needs certificates"),
        ("tls", {"tls.ca-file": "lost.pem", "tls.client.cert": "lost.pem"}, "certificates cannot be read"),
        ("tcp", {"require-encryption": True}, "encryption required"),
    ],
)
def test_encryption_that_is_not_set_up_is_explained(cluster, scheme, settings, cause):
    settings = {f"distributed.comm.{key}": value for key, value in settings.items()}
    with dask.config.set(settings), pytest.raises(InputError, match=cause):
        DaskWorkers(cluster.scheduler_address.replace("tcp", scheme), 1)


@pytest.mark.parametrize("export", [False, True])
@pytest.mark.parametrize(("name", "folder"), [("feed", None), ("feed.zip", None), ("feed", "a"), ("feed.zip", "a")])
def test_a_job_carries_what_it_reads_and_no_more(tmp_path, name, folder, export):
    tables, unread = route_14().files(), {"shapes.txt": random.Random(1).randbytes(200_000)}
    feed = write_feed(tmp_path / name, {f"a/{table}": content for table, content in (tables | unread).items()})
    (tmp_path / "town.osm.pbf").write_bytes(b"roads")
    given = Attachments(
        (UserFile("counts.csv", b"counts"),), (UserFile("times.csv", b"times"),), tmp_path / "town.osm.pbf"
    )
    job = Job.of(feed, None, Terms({"feed": {"folder": folder}}, given, export))
    sent, terms_hash = pickle.dumps(Parcel.of(job)), job.terms.content_hash()
    assert (len(sent) < 20_000, tmp_path.name.encode() in sent) == (not export, False)
    (tmp_path / "town.osm.pbf").unlink()
    with pickle.loads(sent).opened() as there, zipfile.ZipFile(there.feed) as archive:
        carried = {path.removeprefix("a/"): archive.read(path) for path in archive.namelist()}
        assert carried == tables | (unread if export else {})
        assert Job.of(there.feed, name, there.terms).feed_hash == job.feed_hash
        assert (there.terms.content_hash(), there.terms.attachments.roads.name) == (terms_hash, "town.osm.pbf")
