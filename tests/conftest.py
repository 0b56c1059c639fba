import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from mpmath import mp

from fokas.cli import group

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=20,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _working_digits():
    """Expectations are worked out in mpmath's global precision, which fokas must ignore."""
    with mp.workdps(80):
        yield


@pytest.fixture
def cli():
    """Run the command in this process."""
    return lambda *words: CliRunner().invoke(group, [str(w) for w in words], catch_exceptions=False)


@pytest.fixture
def process():
    """Run the command as a process of its own."""

    def run(*words, cwd=ROOT):
        command = [sys.executable, "-m", "fokas", *map(str, words)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd, timeout=300)

    return run
