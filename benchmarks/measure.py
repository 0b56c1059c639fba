"""Time and memory, and the rows of the report."""

import gc
import subprocess
import sys
import time
import tracemalloc

from sympy.core.cache import clear_cache

from numerics.arithmetic import backends


def seconds(work, repeats=7, prepare=lambda: None):
    """The best of a few runs, each after SymPy's cache and our constants have been forgotten."""
    best = float("inf")
    for _ in range(repeats):
        clear_cache()
        backends.forget_constants()
        prepare()
        gc.collect()
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def traced_bytes(work):
    """The peak of what Python allocates during `work`."""
    clear_cache()
    backends.forget_constants()
    gc.collect()
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def resident_bytes(*command):
    """A small go-between starts the command, since a child inherits its parent's peak."""
    script = (
        "import resource, subprocess, sys\n"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(subprocess.check_output([sys.executable, "-S", "-c", script, *command]))
    return peak * (1 if sys.platform == "darwin" else 1024)


def as_time(value):
    return f"{value:.3g} s" if value >= 1 else f"{value * 1000:.3g} ms"


def as_size(value):
    return f"{value / 1e6:.3g} MB"


def row(label, first, second, *, least=None, most=None, aim=None, show=as_time):
    """The ratio is first / second."""
    ratio = float(first / second)
    if least is None and most is None:
        target = "none"
    else:
        target = f"≥ {least}" if most is None else f"≤ {most}"
        target += f", aim {aim}" * (aim is not None)
        target += " (missed)" * (ratio < least if most is None else ratio > most)
    return f"| {label} | {show(first)} | {show(second)} | {float(f'{ratio:.3g}'):g} | {target} |"
