"""Against the hand-written peers. Each run of ours starts from the loaded problem."""

import compileall
import math
import subprocess
import sys
from fractions import Fraction
from functools import partial
from operator import mul, truediv
from pathlib import Path
from unittest.mock import patch

import numpy
from mpmath import libmp, mp

import fokas
from benchmarks import peers
from benchmarks.measure import as_time, row, seconds
from derive.method.dirichlet_to_neumann import derived
from numerics.arithmetic.even_nodes import EvenNodes
from numerics.arithmetic.nodes import Vector
from numerics.contour import quadrature

HALF, TIME = Fraction(1, 2), Fraction(1, 20)


def compare_table(name, xs, ts, digits, repeats):
    """The times of the peer and of fokas, once they are seen to agree."""
    problem, found = fokas.load(name), {}

    def theirs():
        found["theirs"] = [peers.talbot(name, x, t, digits) for t in ts for x in xs]

    def ours():
        found["ours"] = [
            r.value for line in fokas.solve(problem).table(xs, ts, digits) for r in line
        ]

    times = seconds(theirs, repeats), seconds(ours, max(repeats, 5))
    with mp.workdps(digits + 10):
        pairs = zip(found["theirs"], found["ours"], strict=True)
        assert max(abs(a - b) for a, b in pairs) < mp.mpf(10) ** (2 - digits)
    return times


def compare_grid(name):
    problem = fokas.load(name)
    xs, ts = numpy.linspace(0, float(problem.domain[1]), 1001), numpy.geomspace(1e-3, 1, 100)
    works = (
        partial(peers.spectral_elements, name, xs, ts),
        lambda: fokas.solve(problem).grid(xs, ts),
    )
    truth = fokas.solve(problem, "arb").grid(xs[::10], ts)
    errors = [(abs(w()[:, ::10] - truth).max(1) / abs(truth).max(1)).max() for w in works]
    assert errors[0] < 1e-7
    return [seconds(work, 15) for work in works], errors


def whole_process(name):
    for package in ("derive", "numerics", "fokas"):  # as pip does when it installs
        compileall.compile_dir(Path(fokas.__file__).parent.with_name(package), quiet=1)
    ours = [Path(sys.executable).with_name("fokas"), "solve", name, "--x", "1/2", "--t", "0.05"]
    commands = (ours, [sys.executable, "-c", "import sympy"])
    return [seconds(partial(subprocess.run, c, check=True, capture_output=True)) for c in commands]


def work_on_the_line(digits):
    """Nodes, and complex products or quotients at each, for one value of the figure 2 problem."""
    with (
        patch.object(Vector, "_zip", autospec=True, side_effect=Vector._zip) as zips,
        patch.object(EvenNodes, "_powers", autospec=True, side_effect=EvenNodes._powers) as waves,
        patch.object(quadrature, "line_nodes", side_effect=quadrature.line_nodes) as blocks,
    ):
        fokas.solve(fokas.load("photocell"))(HALF, TIME, digits)
    products = waves.call_count + sum(call.args[1] in (mul, truediv) for call in zips.mock_calls)
    # The Gaussian's recurrence and the two final sums take four more.
    return blocks.mock_calls[0].args[1].count, round(products / blocks.call_count) + 4


def bounds():
    """With the line's floor on the axis and no spare bits, the error bound needs 3S/2π nodes."""
    for digits in (50, 1000):
        nodes, products = work_on_the_line(digits)
        least = math.ceil(3 * digits * math.log(10) / (2 * math.pi))
        label = f"photocell, {digits:,} digits: nodes, of {products} products each / the fewest"
        yield row(label, nodes, least, show=str)


def fitted_grid():
    xs, ts = numpy.linspace(0, 1, 1001), numpy.geomspace(1e-3, 1, 100)
    problems = (fokas.load("photocell").replace(g0=datum) for datum in ("1/(1 + t)^2", "exp(-t)"))
    times = [seconds(lambda p=p: fokas.solve(p).grid(xs, ts), 15) for p in problems]
    return row("photocell's grid: g₀ = 1/(1 + t)² / g₀ = exp(−t)", *times, most=10, aim=3)


def rows():
    assert libmp.BACKEND == "gmpy"
    yield from bounds()
    yield fitted_grid()
    for name in peers.ELEMENTS:
        length = int(fokas.load(name).domain[1])
        xs, ts = (
            [Fraction(k * length, 100) for k in range(101)],
            [TIME * 2 * k for k in range(1, 11)],
        )
        for work, arguments, least, aim in (
            ("one value, 50 digits", ([HALF], [TIME], 50, 15), 10, 20),
            ("one value, 1,000 digits", ([HALF], [TIME], 1000, 1), 10, 30),
            ("101 × 10 table, 50 digits", (xs, ts, 50, 1), 500, 1000),
        ):
            times = compare_table(name, *arguments)
            yield row(f"{name}, {work}: Talbot / fokas", *times, least=least, aim=aim)
        times, errors = compare_grid(name)
        yield row(f"{name}, 1,001 × 100 grid: spectral elements / fokas", *times, least=1.5, aim=3)
        yield row(f"{name}, that grid's worst error", *errors, least=1, show="{:.1e}".format)
        yield row(f"{name}, whole process / `import sympy`", *whole_process(name), most=2, aim=1.3)
        work = partial(lambda name: fokas.derive(fokas.load(name)).formulas(), name)
        derivation = seconds(work, prepare=derived.cache_clear)
        yield f"| {name}, derivation, from the file | {as_time(derivation)} | | | none |"
