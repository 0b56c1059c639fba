"""400 cell widths of the figure 2 problem at 200 digits, on one worker and on two."""

import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

from sympy import Rational

from benchmarks.measure import row, seconds
from fokas.sweeping import sweep
from fokas.sweeping.clusters import local_cluster

KEYS = {"K": "box(0, a)", "q0": "box(2/5, 3/5)"}
CASES, DIGITS, REPEATS = 400, 200, 3


def whole_command(workers):
    """The time, and what was written."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "widths.csv"
        command = [sys.executable, "-m", "fokas", "sweep", "--K", KEYS["K"], "--q0", KEYS["q0"]]
        command += ["--vary", f"a=0.101:0.5:{CASES}", "--x", "1/2", "--t", "0.05"]
        command += ["--digits", str(DIGITS), "--workers", str(workers), "-o", output]
        elapsed = seconds(lambda: subprocess.run(command, check=True, capture_output=True), REPEATS)
        return elapsed, output.read_text()


def already_running(workers):
    """Each run has widths of its own, so that none finds its numbers in a worker's caches."""
    shifts = count(1)

    def work(cases=CASES):
        shift = Rational(next(shifts), 10_000)
        vary = {"a": [Rational(100 + k, 1000) + shift for k in range(cases)]}
        found = sweep(KEYS, vary, ["1/2"], ["0.05"], DIGITS, scheduler=cluster.address)
        assert not any(each.reason for each in found)

    with local_cluster(workers) as cluster:
        with cluster.connected() as client:
            client.wait_for_workers(workers, timeout=60)
        work(10 * workers)
        return seconds(work, REPEATS)


def rows():
    label = f"{CASES} cases at {DIGITS} digits, one worker / two"
    (one, first), (two, second) = whole_command(1), whole_command(2)
    assert first == second
    yield row(f"{label}: the whole command", one, two, least=1.6, aim=1.9)
    one, two = already_running(1), already_running(2)
    yield row(f"{label}: workers already running", one, two, least=1.6, aim=1.9)
