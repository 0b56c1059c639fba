"""Fitting v and D to a measured breakthrough curve, from the command's start to its end."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.measure import row, seconds

SAND = Path(__file__).parents[1] / "tests" / "fokas" / "estimation" / "sand-11cm.csv"
COLUMN = (
    *("--equation", "q_t = D*q_xx - v*q_x", "--domain", "0,inf", "--q0", "0"),
    *("--condition", "v*q(0) - D*q_x(0) = v", "--set", "v=2", "--set", "D=0.5"),
)


def rows():
    def whole(*words):
        command = [sys.executable, *words]
        return seconds(partial(subprocess.run, command, check=True, capture_output=True), 5)

    ours = whole("-m", "fokas", "fit", *COLUMN, "--table", SAND, "--x", "11", "--free", "v,D")
    peer = whole("-c", "import sympy")
    yield row("a sand column, v and D / `import sympy`", ours, peer, most=5, aim=2)
    least = whole("-c", "import sympy, scipy.optimize")
    yield row("`import sympy, scipy.optimize` / `import sympy`", least, peer)
