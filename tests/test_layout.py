"""Imports run one way, and each module keeps its private names to itself."""

import ast
import pickle
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

import fokas
from tests.conftest import ROOT

# From the bottom up. A subpackage may use those on earlier lines; no two on one line form a cycle.
LAYERS = """
derive.errors derive.limits derive.symbols derive.effort
derive.algebra
derive.functions
derive.method
derive.forms
derive.series
derive.record
numerics.arithmetic
numerics.fitting
numerics.zeros
numerics.layers numerics.dispersive
numerics.contour
numerics.spectrum
numerics.grid
numerics.history
numerics.solver
fokas.text
fokas.language
fokas.io
fokas.problems fokas.derivations fokas.solutions
fokas.estimation
fokas.checks fokas.pictures fokas.lessons fokas.sweeping
fokas.commands fokas.testing
""".strip().splitlines()
HEIGHT = {name: height for height, line in enumerate(LAYERS) for name in line.split()}

TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for package in ("derive", "numerics", "fokas")
    for path in (ROOT / package).rglob("*.py")
}


def imported(module):
    """Of our own modules, wherever the import stands, with the names taken."""
    for node in ast.walk(TREES[module]):
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            inner = f"{node.module}.{alias.name}"
            if node.module in TREES:
                yield inner if inner in TREES else node.module, alias.name


def layer(module):
    return ".".join(module.split(".")[:2])


def test_imports_run_downward():
    inside = [module for module in TREES if layer(module) in HEIGHT]
    outside = {layer(module) for module in TREES} - HEIGHT.keys()
    doors = {"fokas.cli", "fokas.__main__", "fokas._shadowing", "fokas._released"}
    assert outside == {"derive", "numerics", "fokas", *doors}
    upward = [
        (module, other)
        for module in inside
        for other, _ in imported(module)
        if HEIGHT.get(layer(other), -1) > HEIGHT[layer(module)]
    ]
    assert upward == []


@pytest.mark.parametrize("unit", [str, layer], ids=["modules", "subpackages"])
def test_there_is_no_cycle(unit):
    graph = {unit(module): set() for module in TREES}
    for module in TREES.keys() - {"fokas"}:  # whose names load on first use
        graph[unit(module)] |= {unit(other) for other, _ in imported(module)} - {unit(module)}
    assert len([*TopologicalSorter(graph).static_order()]) == len(graph)


def test_no_module_borrows_a_private_name():
    def is_private(name):
        # Libraries' own hooks end in _, or are named here.
        theirs = ("_replace", "_asdict", "_prec", "_print", "_new", "_to_mpmath", "_from_mpmath")
        theirs += ("_as_mpf_val", "_exit", "_get_source")
        return name.startswith("_") and not name.endswith("_") and name not in theirs

    borrowed = [(m, name) for m in TREES for _, name in imported(m) if is_private(name)]
    for module, tree in TREES.items():
        nodes = list(ast.walk(tree))
        own = {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
        attributes = [n for n in nodes if isinstance(n, ast.Attribute)]
        own |= {n.attr for n in attributes if isinstance(n.ctx, ast.Store)}
        borrowed += [
            (module, n.attr)
            for n in attributes
            if is_private(n.attr) and n.attr not in own and ast.unparse(n.value) not in SELVES
        ]
    assert not borrowed, "\n".join(map(str, borrowed))


SELVES = ("self", "cls", "super()")


def test_the_first_releases_modules_and_pickles_still_load():
    assert import_module("fokas.solution").Solution is fokas.Solution
    assert import_module("fokas.spectral").zeros is fokas.zeros
    problem = pickle.loads(b"cfokas.problem\n_rebuilt\n((dVK\nVbox(0, 1/5)\nstR.")
    assert problem.keys == {"K": "box(0, 1/5)"}
