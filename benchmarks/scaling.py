"""Ten times the input, from its text to one value."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy

import fokas
from benchmarks.measure import as_size, resident_bytes, row, seconds, traced_bytes


def points(count):
    weight = " + ".join(f"{1 + k % 3}*delta(x - {k}/{count - 1})" for k in range(count))
    return fokas.solve(fokas.Problem(K=weight, q0="box(2/5, 3/5)"))("1/2", "0.05")


def pieces(count):
    weight = " + ".join(f"{3 + k % 2}*box({k}/{count}, {k + 1}/{count})" for k in range(count))
    return fokas.solve(fokas.Problem(K=weight, q0="box(2/5, 3/5)"))("1/2", "0.05")


def sensor(count):
    times = numpy.arange(count + 1) / count
    noise = numpy.random.default_rng(0).normal(0, 0.01, times.size)
    return times, numpy.round(numpy.sin(7 * times) + noise, 5)


def driven(g0):
    return fokas.solve(fokas.Problem(K="box(0, 1/5)", q0=0, g0=g0))("1/2", 1)


def samples(count):
    return driven(sensor(count))


def long_file(count=1_000_000):
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "sensor.csv"))
        within_limit = numpy.delete(numpy.transpose(sensor(count)), 1, axis=0)
        numpy.savetxt(path, within_limit, "%.6f,%.5f", header="time,value", comments="")
        ours = seconds(lambda: driven({"file": path}), 3)
        peer = seconds(lambda: numpy.loadtxt(path, delimiter=",", skiprows=1), 3)
        script = f"from benchmarks.scaling import driven; driven({{'file': {path!r}}})"
        peak = resident_bytes(sys.executable, "-c", script)
    label = f"a file of {count:,} samples of g0"
    yield row(f"{label}: one value / numpy.loadtxt", ours, peer, most=50, aim=10)
    yield row(f"{label}: peak resident memory / 500 MB", peak, 500e6, most=1, show=as_size)


def table(count):
    xs, ts = [f"{k}/{count // 10}" for k in range(count // 10)], [f"{k}/10" for k in range(1, 11)]
    return fokas.solve(fokas.load("photocell")).table(xs, ts, 50)


def zeros(count):
    return fokas.zeros(fokas.load("photocell"), count)


def tenfold(noun, work, count, most, aim=None):
    large, small = partial(work, 10 * count), partial(work, count)
    label = f"{10 * count:,} / {count:,} {noun}"
    yield row(f"{label}: time", seconds(large, 1), seconds(small, 3), most=most, aim=aim)
    if work is not zeros:
        sizes = traced_bytes(large), traced_bytes(small)
        yield row(f"{label}: memory", *sizes, most=most, aim=aim, show=as_size)


def rows():
    yield from tenfold("points in a condition", points, 100, 15)
    yield from tenfold("pieces in K", pieces, 100, 15)
    yield from tenfold("samples of g0", samples, 10_000, 15)
    yield from long_file()
    yield from tenfold("values in a table", table, 1000, 12)
    yield from tenfold("zeros", zeros, 100, 15)
