import json
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from cases import GRID_STUDY, chain
from distributed import Client

import mtgraph
from mtgraph.simulation import workers

SETTINGS = {
    "variables": 30,
    "observations": [35, 60],
    "graph": "random",
    "procedures": ["benjamini-hochberg", "max-t"],
    "options": {"resamples": 199},
    "replications": 20_000,
    "seed": 4,
}
pytestmark = pytest.mark.xdist_group("workers")


@pytest.fixture(scope="module")
def expected():
    return mtgraph.simulate(**SETTINGS)


@pytest.fixture
def dask(tmp_path):
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_two_jobs_give_the_identical_result(expected):
    pd.testing.assert_frame_equal(mtgraph.simulate(**SETTINGS, jobs=2), expected, check_exact=True)
    for study in (GRID_STUDY, GRID_STUDY | {"per_sample": True}):
        assert mtgraph.simulate(**study, jobs=2).equals(mtgraph.simulate(**study))


def test_workers_run_unpackaged_plugins_on_one_blas_thread():
    class Threads(mtgraph.Procedure):
        def adjust(self, evidence):
            from threadpoolctl import threadpool_info

            threads = {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}
            raise mtgraph.NotApplicableError(f"threads: {threads}")

    assert mtgraph.simulate(3, 9, procedures=Threads(), jobs=2)["note"][0] == "threads: {1}"


def test_a_cluster_gives_the_identical_result_although_a_worker_is_killed(
    dask, tmp_path, expected, monkeypatch
):
    record = tmp_path / "scheduler.json"
    dask("scheduler", "--port=0", f"--scheduler-file={record}")
    arguments = "worker", f"--scheduler-file={record}", "--no-nanny", "--nthreads=1"
    victim, survivor = dask(*arguments), dask(*arguments)
    with Client(scheduler_file=str(record), set_as_default=False, timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
    address = json.loads(record.read_text())["address"]

    assert mtgraph.simulate(**GRID_STUDY, scheduler=address).equals(mtgraph.simulate(**GRID_STUDY))
    rates = mtgraph.simulate(**SETTINGS, scheduler=address, progress=lambda *step: victim.kill())
    assert victim.wait(timeout=5) != 0
    pd.testing.assert_frame_equal(rates, expected, check_exact=True)

    survivor.kill()
    monkeypatch.setattr(workers, "_WORKERLESS_SECONDS", 1)
    with pytest.raises(mtgraph.MtgraphError, match="no workers"):
        mtgraph.simulate(**SETTINGS, scheduler=address)


def test_an_unreachable_scheduler_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        outcome = run(f"simulate --variables 3 --observations 9 --scheduler {address}")
    assert f"Cannot reach a Dask scheduler at '{address}'" in outcome.error()


def test_a_scheduler_with_tls_but_no_certificates_is_a_clear_error(run, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tls://127.0.0.1:{deaf.getsockname()[1]}"
        outcome = run(f"simulate --variables 3 --observations 9 --scheduler {address}")
    assert "needs TLS" in outcome.error()


def test_a_worker_with_other_random_numbers_stops_the_run(monkeypatch):
    monkeypatch.setattr("mtgraph.simulation.experiment.fingerprint", lambda: "other")
    with pytest.raises(mtgraph.MtgraphError, match="draws other random numbers"):
        mtgraph.simulate(3, 9)


def test_two_jobs_change_nothing_that_resamples():
    data = chain(60, 30)
    holed = np.where(np.random.default_rng(0).random((60, 5)) < 0.1, np.nan, data[:, :5])
    rows = {"distribution": "t", "autocorrelation": 0.3, "lags": "auto", "replications": 120}
    for work in (
        lambda jobs: (
            mtgraph.select(data, "neyman", "max-t", options={"resamples": 999}, jobs=jobs).pairs
        ),
        lambda jobs: mtgraph.select(holed, missing="impute", jobs=jobs).pairs,
        lambda jobs: mtgraph.diagnose(data[:, :5], "neyman", replications=40, jobs=jobs).rates,
        lambda jobs: mtgraph.simulate(4, 60, "chain", seed=0, jobs=jobs, **rows),
    ):
        pd.testing.assert_frame_equal(work(2), work(1), check_exact=True)
