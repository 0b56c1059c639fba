"""A lesson as HTML, from the command's start to its end."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import row, seconds


def rows():
    def whole(*command):
        return seconds(partial(subprocess.run, command, check=True, capture_output=True), 3)

    fokas = Path(sys.executable).with_name("fokas")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("dirichlet", "photocell", "ionkin", "column"):
            ours = whole(fokas, "explain", name, "-o", Path(folder, "lesson.html"))
            peer = whole(sys.executable, "-c", "import sympy")
            yield row(f"{name}, a lesson / `import sympy`", ours, peer, most=20)
