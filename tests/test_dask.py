"""A real scheduler and two workers, on loopback."""

import json
import subprocess
import sys
import zipfile
from io import BytesIO

import pandas as pd
import psutil
import pytest
from distributed import Client

from deadhead.batch.job import Job
from ingest.files.attachments import Attachments
from tests.batches import agencies, counts, start, table, wait_for
from tests.helpers import cli, route_14

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    elsewhere = tmp_path / "cluster"
    elsewhere.mkdir()
    processes = []

    def launch(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=elsewhere, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        found = elsewhere / "scheduler.json"
        address = json.loads(
            wait_for(lambda: found.exists() and found.read_text().endswith("}") and found.read_text())
        )["address"]
        for name in ("1", "2"):
            launch("worker", address, "--nthreads", "1", "--no-nanny", "--name", f"worker-{name}")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_tables_though_a_worker_is_killed(cluster, tmp_path):
    address, client, doomed = cluster
    batch = agencies(tmp_path, 6)
    process = start(*batch, "--store", tmp_path / "cluster-store", "--scheduler", address)
    (worker,) = (key for key, about in client.scheduler_info()["workers"].items() if about["name"] == "worker-1")
    wait_for(lambda: client.processing().get(worker))
    psutil.Process(doomed.pid).kill()
    output, log = process.communicate(timeout=240)
    assert (process.returncode, counts(output)) == (0, (6, 0, 0)), log
    cli(*batch, "--store", tmp_path / "local-store")
    for name in ("runs", "routes", "route_periods"):
        pd.testing.assert_frame_equal(table(tmp_path / "cluster-store", name), table(tmp_path / "local-store", name))


def test_a_job_carries_its_feed(tmp_path):
    feed = route_14()
    packed = Job(feed.write(tmp_path / "folder"), "folder", "", {}, Attachments()).packed().feed
    with zipfile.ZipFile(BytesIO(packed)) as archive:
        assert {name.removeprefix("./"): archive.read(name) for name in archive.namelist()} == feed.files()
