"""Layers and a half-line: against transfer matrices, fewer layers, and error functions."""

from fractions import Fraction

import numpy

import fokas
from benchmarks import peers
from benchmarks.measure import row, seconds
from benchmarks.scaling import tenfold
from benchmarks.speed import compare_table


def laminate(count):
    """Two materials in turn, from the keys to one value."""
    layers = [
        {"domain": [f"{k}/{count}", f"{k + 1}/{count}"], "diffusivity": ("1", "1/10")[k % 2]}
        for k in range(count)
    ]
    problem = fokas.Problem(layers=layers, q0=0, conditions=["q(0) = 1", "q(1) = 1/2"])
    return fokas.solve(problem)("1/2", "0.1")


def compare_grid():
    """The front crosses most of the grid."""
    problem = fokas.load("ogata-banks")
    xs, ts = numpy.linspace(0, 200, 1001), numpy.linspace(5, 500, 100)
    works = (lambda: fokas.solve(problem).grid(xs, ts), lambda: peers.ogata_banks(xs, ts))
    assert abs(works[0]() - works[1]()).max() < 1e-13
    return [seconds(work, 25) for work in works]


def rows():
    times = compare_table("three-layers", [Fraction(1, 2)], [Fraction(1, 10)], 50, 25)
    yield row("three-layers, one value, 50 digits: Talbot / fokas", *times, least=3, aim=10)
    yield from tenfold("layers", laminate, 100, 15, aim=10)
    yield row("ogata-banks, 1,001 × 100 grid: fokas / `erfc`", *compare_grid(), most=10, aim=2)
