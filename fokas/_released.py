"""The first release's module names, which its pickles and some scripts still use."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_HOMES = {
    "fokas.answers": "fokas.derivations.marking",
    "fokas.checking": "fokas.checks.own_solution",
    "fokas.claims": "fokas.checks.claims",
    "fokas.comparison": "fokas.checks.table_errors",
    "fokas.derivation": "fokas.derivations.derivation",
    "fokas.files": "fokas.problems.files",
    "fokas.limiting": "fokas.problems.limits_of_weights",
    "fokas.problem": "fokas.problems.problem",
    "fokas.result": "fokas.solutions.result",
    "fokas.reviewing": "fokas.checks.report",
    "fokas.saved": "fokas.solutions.saved_tables",
    "fokas.solution": "fokas.solutions.solution",
    "fokas.spectral": "fokas.solutions.spectrum",
    "derive.steps": "derive.record.steps",
    "derive.wellposedness": "derive.method.wellposedness",
    "numerics.height": "numerics.spectrum.height",
    "numerics.lemma": "numerics.spectrum.lemma",
    "numerics.trend": "numerics.spectrum.trend",
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *_: object) -> ModuleSpec | None:  # type: ignore[override]
        return ModuleSpec(fullname, self) if fullname in _HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_HOMES[module.__name__])


def forward_released_names() -> None:
    sys.meta_path.append(_Forwarder())
