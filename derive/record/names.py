"""How one problem's steps spell its ends, its coefficients, ω and the symmetry."""

from functools import cached_property

import sympy
from sympy import Basic, Expr, S, Symbol

from derive.functions.masses import Masses
from derive.method import notation
from derive.method.equation import Equation
from derive.method.problem import PosedProblem
from derive.record.steps import equal
from derive.symbols import lam, t, x

_MOST_PRODUCTS = 500  # of breakpoints, beyond which closed forms are no use to a reader
_OTHERS = (notation.xi, *notation.FROM_PHI, *notation.COLUMNS[0], *notation.COLUMNS[1])


def _barred(name: Symbol) -> Symbol:
    return Symbol(rf"\bar {sympy.latex(name)}")


def is_short(problem: PosedProblem) -> bool:
    """Whether its data and closed forms are worth writing out."""
    return problem.size() <= _MOST_PRODUCTS


def parameters(problem: PosedProblem) -> set[Symbol]:
    """The symbols that have no value."""
    parts = [part for a, b, own, _ in problem.layers for part in (a, b, *own.coefficients)]
    for condition in problem.all_conditions:
        parts += [part for p in condition.functional.points for part in (p.position, *p.sizes)]
        parts += [
            part for r in condition.reservoirs for part in (r.position, r.size, r.start or S.Zero)
        ]
        parts.append(condition.impulse)
    parts += [size for p in problem.profiles if isinstance(p, Masses) for size in p.sizes]
    for function in (*problem.weights, *problem.profiles, *problem.timings):
        parts += [*function.edges, *(piece.as_expr(x) for piece in function.pieces)]
    own = set().union(*(part.free_symbols for part in parts)) - {x, t}
    return own | (parameters(problem.stated) if problem.stated else set())


class Names:
    """A coefficient reads better by its name, which takes a bar if a parameter has it too."""

    def __init__(self, problem: PosedProblem) -> None:
        self._whole, problem = problem, problem.alone(-1)  # of layers, the last is named
        is_named = problem.order == 2  # beyond it, coefficients are shown as they are
        self.problem = problem
        self._generic = problem.equation.generic if is_named else problem.equation
        self.shown: dict[Symbol, Expr] = {}  # for each of D, v and k that the equation has
        self.definitions: list[Basic] = []
        for name, value in reversed(problem.equation.values.items()) if is_named else ():
            if value != 0:
                self.shown[name] = value if self._stands(name, value) else self._free(name, value)
                self.definitions += [equal(self.shown[name], value)] * (self.shown[name] != value)
        # The method's other symbols stand beside the ends and the coefficients.
        beside = sympy.Tuple(problem.left, problem.right, *self.shown.values())
        self._barred = {name: _barred(name) for name in _OTHERS if beside.has(name)}
        self._unbarred = {bar: name for name, bar in self._barred.items()}
        self.equation = Equation(tuple(c.xreplace(self.shown) for c in self._generic.coefficients))
        self.has_flow = self._generic.drift != 0
        self.partner = notation.nu(lam) if self.has_flow else self._generic.symmetries[1]

    def _stands(self, name: Symbol, value: Expr) -> bool:
        """Whether the value is shown as it is."""
        problem = self.problem
        if name == notation.diffusivity and value is S.One:
            return True
        if problem.equation.is_heat:
            return not value.is_number
        others = [problem.left, problem.right, *self.shown.values()]
        return value.is_Symbol and not any(other.has(value) for other in others)

    @cached_property
    def _taken(self) -> set[str]:
        problem = self._whole
        shown = sympy.Tuple(problem.left, problem.right, *self.problem.equation.coefficients)
        return {s.name for s in (parameters(problem) if is_short(problem) else shown.free_symbols)}

    def _free(self, name: Symbol, value: Expr) -> Symbol:
        differs = self.problem.named.get(name.name, value) != value
        return _barred(name) if differs or name.name in self._taken else name

    def with_omega(self, formula: Basic) -> Basic:
        """With ω by name, unless it is only Dλ²."""
        if self._generic.is_heat:
            return formula
        dispersion, name = self._generic.dispersion, notation.omega(lam)
        return formula.xreplace({dispersion: name, -dispersion: -name})

    def specialised(self, formula: Basic) -> Basic:
        ends = {notation.left: self.problem.left, notation.right: self.problem.right}
        return formula.xreplace(ends | self.shown | self._barred)

    def unbarred(self, name: Basic) -> Basic:
        return self._unbarred.get(name, name)

    def valued(self, equation: Basic, values: dict[Symbol, Expr]) -> tuple[Basic, Basic]:
        """The sides of a displayed equation, with numbers for parameters and coefficients."""
        rule = values | self._unbarred
        return equation.lhs.xreplace(rule), equation.rhs.xreplace(rule)
