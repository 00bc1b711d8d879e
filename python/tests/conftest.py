"""These tests run against the installed wheel. CURVESMITH_PROGRAM is the program whose numbers it has to give."""

import json
import os
import subprocess
from pathlib import Path

import pytest

import curvesmith

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("CURVESMITH_PROGRAM", ROOT / "target/debug/curvesmith")


@pytest.fixture(scope="session")
def demo():
    return ROOT / "tests/fixtures/v1/demo"


@pytest.fixture(scope="session")
def desk(demo):
    return curvesmith.Desk(demo)


@pytest.fixture(scope="session")
def command():
    def run(folder, words):
        done = subprocess.run([PROGRAM, *words.split(), "--json"], cwd=folder, capture_output=True, check=False)
        return json.loads(done.stdout)

    return run


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::curvesmith.CurvesmithWarning")
