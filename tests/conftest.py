import gc
import json
import os
import shutil
import subprocess
import sys
from typing import NamedTuple

import matplotlib
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import mtgraph
from mtgraph.cli import main

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def error(self):
        """The message of a refusal, which must be one line with exit status 2 and no result."""
        assert (self.status, self.out) == (2, "")
        (line,) = [line for line in self.err.splitlines() if not line.startswith("Notice: ")]
        return line


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *map(str, more)])
        return Outcome(ending.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def pip_installed(tmp_path):
    """Install a package on the side, and return a function that runs `python -m` with it."""
    site = tmp_path / "site"

    def python(line, *more):
        command = [sys.executable, "-m", *line.split(), *more]
        environment = os.environ | {"PYTHONPATH": str(site)}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def install(folder):
        python("pip install --no-deps --no-build-isolation --no-index --target", site, folder)
        return python

    return install


@pytest.fixture(scope="session")
def program():
    """The path of an outside program. Without it the test is skipped, except in CI."""

    def find(*names):
        for path in filter(None, map(shutil.which, names)):
            return path
        give_up = pytest.fail if os.environ.get("MTGRAPH_REQUIRE_PROGRAMS") else pytest.skip
        return give_up(f"{names[0]} is not installed")

    return find


@pytest.fixture(autouse=True)
def little_garbage():
    """Tests use statsmodels' Holm as an oracle. It collects garbage, which this keeps quick."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def marks():
    return pd.read_csv(mtgraph.example("marks"))
