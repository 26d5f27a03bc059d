"""What only a real process shows: signals, pipes, terminals and imports."""

import json
import os
import pty
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from cases import chain

import mtgraph

COMMAND = [sys.executable, "-m", "mtgraph"]
ENDLESS = ["simulate", "--variables=40", "--observations=80", "--replications=100000000"]


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "list"], stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_ends_quietly_and_keeps_the_checkpoint(tmp_path, jobs):
    path = tmp_path / "run.json"
    process = subprocess.Popen(
        [*COMMAND, *ENDLESS, f"--checkpoint={path}", f"--jobs={jobs}"],
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not path.exists() and process.poll() is None:
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert all(line.startswith("Simulating") for line in errors.splitlines() if line), errors
    assert list(tmp_path.iterdir()) == [path]


def test_a_hangup_takes_the_workers_along(tmp_path):
    path = tmp_path / "run.json"
    process = subprocess.Popen(
        [*COMMAND, *ENDLESS, f"--checkpoint={path}", "--jobs=2"],
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    while not path.exists() and process.poll() is None:
        time.sleep(0.05)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGHUP)
    assert process.wait(timeout=60) == 129
    assert len(children) >= 2
    _, left = psutil.wait_procs(children, timeout=3)
    assert [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []


@pytest.mark.parametrize(
    ("closed", "arguments", "status", "words"),
    [
        (0, "select -", 2, "Error: "),
        (1, "list", 2, "Cannot write the result"),
        (2, "simulate --variables=3 --observations=9", 0, "Empty graph"),
    ],
)
def test_a_closed_standard_stream_is_no_crash(closed, arguments, status, words):
    done = subprocess.run(
        [*COMMAND, *arguments.split()],
        preexec_fn=lambda: os.close(closed),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status
    assert words in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen([*COMMAND, *ENDLESS], stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 1000)
        process.terminate()
    os.close(ours)
    assert b"Simulating" in shown


def test_a_redirected_input_is_read_and_not_overwritten(tmp_path):
    path = tmp_path / "marks.csv"
    path.write_bytes(mtgraph.example("marks").read_bytes())
    outcomes = []
    for extra in ([], ["--output", path]):
        with path.open() as stream:
            command = [*COMMAND, "select", "-", "--procedure=bonferroni", *extra]
            outcomes.append(subprocess.run(command, stdin=stream, capture_output=True, check=False))
    assert b"3 edges" in outcomes[0].stdout
    assert b"never overwritten" in outcomes[1].stderr


def test_a_file_of_several_blocks_gives_the_result_of_its_array(tmp_path):
    data = chain(12_000, 60)
    np.savetxt(tmp_path / "large.txt", data)
    command = [*COMMAND, "select", tmp_path / "large.txt", "--no-header", "--format=json"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert done.stderr == b""
    edges = pd.DataFrame(json.loads(done.stdout)["edges"])
    pd.testing.assert_frame_equal(edges, mtgraph.select(data).edges)


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_quick_commands_import_no_heavy_library(argument):
    command = [sys.executable, "-X", "importtime", "-m", "mtgraph", argument]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "mtgraph.cli" in imported
    assert not imported & {"scipy", "pandas", "statsmodels", "matplotlib", "networkx", "pyarrow"}
