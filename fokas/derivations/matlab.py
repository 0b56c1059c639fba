"""A derivation as a script of anonymous functions, which MATLAB and Octave both run.

MATLAB's erf and gammainc take only real numbers, and in doubles the closed forms that hold them
overflow or cancel at moderate λ. So those forms are left as the integrals that they came from.
"""

import textwrap
from dataclasses import replace

import sympy
from sympy import Basic, Expr, Function, Mul, S, Symbol
from sympy.core.relational import Relational

from derive.errors import InputError
from derive.forms.carried_forms import forms_of
from derive.forms.closed_forms import NAMES
from derive.forms.solution_formula import SolutionFormula
from derive.functions.formula import Formula
from derive.functions.piecewise import PiecewiseFunction
from derive.method.other_roots import SLANT, OtherRoot
from derive.method.problem import Condition, SourceTerm
from derive.symbols import lam, t, x
from fokas.derivations.calls import Call, as_call
from fokas.derivations.generated_code import (
    Infix,
    in_ascii,
    notes,
    open_parameters,
    renamed,
    variables,
    writable_formulas,
)
from fokas.derivations.results import Derived, removable_of
from fokas.derivations.shown import product_of
from fokas.derivations.sifting import as_gates
from fokas.derivations.switches import breakpoints

_ELEMENTARY = """exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch
asin acos atan asinh acosh atanh sign floor"""
_FUNCTIONS = {name: name for name in _ELEMENTARY.split()} | {"Abs": "abs", "Pow": "sqrt"}
_OF_REALS = ("erf", "erfc", "gamma")
_WORDS = """break case catch classdef continue do else elseif end end_try_catch end_unwind_protect
endarguments endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor
endproperties endspmd endswitch endwhile for function global if otherwise parfor persistent return
spmd switch try until unwind_protect unwind_protect_cleanup while varargin varargout nargin nargout
arrayfun i j pi min max ones size lam tau s y z Inf erfcx isinf isnan"""
_TAKEN = {*_WORDS.split(), *_FUNCTIONS.values(), *_OF_REALS}
_LONGEST_NAME = 50  # MATLAB reads 63 characters

# Each may use those above it.
_HELPERS = {
    "fokas_put": "@(v, where, w) subsasgn(v + zeros(size(where)), substruct('()', {where}), w)",
    "fokas_when": "@(on, v) fokas_put(v, ~on & true(size(v)), 0)",
    "fokas_which": "@(lam, points) "
    "max((abs(lam(:) - points) <= 8*eps*abs(points)).*(1:numel(points)), [], 2)",
    "fokas_patch": "@(v, k, values) fokas_put(v, reshape(k > 0, size(v)), values(k(k > 0)))",
    "fokas_at": "@(v, lam, points, values) fokas_patch(v, fokas_which(lam, points), values)",
    "fokas_ranked": "@(r) "
    f"sortrows([-imag(r) - real(r)/({SLANT}*pi), real(r), imag(r)])*[0; 1; 1i]",
    "fokas_root": "@(k, lam, c) arrayfun(@(u) subsref("
    "fokas_ranked(-1i*roots(filter(1, [1, -1i*u], c))), substruct('()', {k})), lam)",
    "fokas_sinc": "@(u) fokas_put(sin(u)./u, u == 0, 1)",
    "fokas_tail": "@(a, u) exp(a - max(u, 0).^2).*erfcx(max(u, 0)).*erfc(min(u, 0))",
    "fokas_size": "@(f, a, b) (b - a)*max(abs(f(a + (b - a)*(1:7)'/7.3)))",
    "fokas_near": "@(a, b, side) fokas_put(a, isinf(a), fokas_put(b, isinf(b), 0) + side)",
    "fokas_faded": "@(v, endless) fokas_put(v, endless & isnan(v), 0)",  # far out, 0*Inf
    "fokas_piece": "@(f, a, b) quadgk(@(u) fokas_faded(f(u), isinf(b - a)), a, b, "
    "'MaxIntervalCount', 20000, 'RelTol', 1e-11, "
    "'AbsTol', realmin + 1e-14*fokas_size(f, fokas_near(a, b, -1), fokas_near(b, a, 1)))",
    "fokas_pieces": "@(f, edges) "
    "sum(arrayfun(@(k) fokas_piece(f, edges(k - 1), edges(k)), 2:numel(edges)))",
    "fokas_integral": "@(f, a, b, cuts) "
    "sign(b - a)*fokas_pieces(f, unique([a, b, cuts(cuts > min(a, b) & cuts < max(a, b))]))",
}
_USAGE = (
    "Each function is elementwise in lam. Its other arguments are real scalars, or function "
    "handles. A removable singularity has its limit, but near one the terms cancel and doubles "
    "lose digits: about k for each factor of 10 nearer, if the denominator vanishes to order k. "
    "The Python format keeps them."
)


class _Printer(Infix):
    language, times, over, raised = "MATLAB", ".*", "./", ".^"
    constants = {
        S.ImaginaryUnit: "1i",
        S.Pi: "pi",
        S.Exp1: "exp(1)",
        sympy.true: "1",
        S.Infinity: "Inf",
        S.NegativeInfinity: "-Inf",
    }

    def number(self, value: sympy.Rational) -> str:
        if max(abs(value.p), value.q) < 2**53:
            return str(value)
        if not S(10) ** -307 < abs(value) < S(10) ** 308:
            raise InputError(
                "a number is out of the range of doubles. Choose another format.", "format"
            )
        return f"{value.p / value.q:.17g}"

    def product(self, node: Expr) -> str:
        """A step that is off hides the other factors, which may have overflowed."""
        steps = [part for part in Mul.make_args(node) if isinstance(part, sympy.Heaviside)]
        if not steps:
            return self._with_tail(node) or super().product(node)
        rest = Mul(*[part for part in node.args if part not in steps])
        return f"fokas_when({' & '.join(map(self, steps))}, {self(rest)})"

    def _with_tail(self, node: Expr) -> str | None:
        """exp·erfc, of which one may overflow and the other underflow."""
        waves, tails = (
            [f for f in node.args if f.func == kind] for kind in (sympy.exp, sympy.erfc)
        )
        if not (node.is_Mul and waves and tails) or tails[0].has(lam, sympy.I):
            return None
        rest = Mul(*[f for f in node.args if f not in (waves[0], tails[0])])
        return f"({self(rest)}).*fokas_tail({self(waves[0].exp)}, {self(tails[0].args[0])})"

    def special(self, node: Basic) -> str | None:
        name = type(node).__name__
        if call := as_call(node):
            handle = self.names[_handle(call)]
            if len(call.arguments) == 1:
                return f"arrayfun({handle}, {self(call.arguments[0])})"
            spread = "ones(size(" + " + ".join(map(self, call.arguments)) + "))"
            arguments = (f"({self(u)}).*{spread}" for u in call.arguments)
            return f"arrayfun({handle}, {', '.join(arguments)})"
        if isinstance(node, OtherRoot):
            k, place, *coefficients = node.args
            return f"fokas_root({k}, {self(place)}, [{self.row(coefficients[::-1])}])"
        if isinstance(node, sympy.Integral):
            return self._integral(node)
        if isinstance(node, sympy.Piecewise):
            tests = [self(case.cond) for case in node.args]
            cases = (
                f"fokas_when({' & ~'.join([tests[k], *tests[:k]])}, {self(case.expr)})"
                for k, case in enumerate(node.args)
            )
            return f"({' + '.join(cases)})"
        if isinstance(node, Relational):
            return f"({self(node.lhs)} {node.rel_op.replace('!', '~')} {self(node.rhs)})"
        if isinstance(node, sympy.And | sympy.Or):
            return f"({(' & ' if name == 'And' else ' | ').join(map(self, node.args))})"
        if isinstance(node, sympy.Heaviside):
            return f"({self(node.args[0])} > 0)"
        if isinstance(node, sympy.Min | sympy.Max):
            first, *rest = node.args
            return f"{name.lower()}({self(first)}, {self(node.func(*rest, evaluate=False))})"
        if isinstance(node, sympy.sinc):
            return f"fokas_sinc({self(node.args[0])})"
        is_real = not node.has(lam, sympy.I)
        if isinstance(node, sympy.erfi) and is_real:  # MATLAB has it only in a toolbox
            u, v = node.args[0], Symbol("fokas_v")
            rise = f"fokas_integral(@({v}) exp({v}.^2), 0, {v}, [])"
            return f"(2./sqrt(pi).*arrayfun(@({v}) {rise}, {self(u)}))"
        if name in _FUNCTIONS or (name in _OF_REALS and is_real):
            return f"{_FUNCTIONS.get(name, name)}({self(node.args[0])})"
        return None

    def _integral(self, node: sympy.Integral) -> str:
        *inner, (variable, *ends) = node.limits
        body = sympy.Integral(node.function, *inner) if inner else node.function
        cuts = [*breakpoints(as_gates(body), variable), *_peaks(body, variable)]
        integrand = f"@({variable}) {self.for_arrays(body, variable)}"
        return f"fokas_integral({integrand}, {self.listed(ends)}, [{self.row(cuts)}])"

    def for_arrays(self, formula: Expr, variable: Symbol) -> str:
        """An integral takes one value of `variable` at a time."""
        if variable not in formula.free_symbols:
            return f"({self(formula)}).*ones(size({variable}))"
        if formula.has(sympy.Integral):
            return f"arrayfun(@({variable}) {self(formula)}, {variable})"
        return self(formula)

    def row(self, values: list[Expr]) -> str:
        return ", ".join(f"({self(value)})" if value.args else self(value) for value in values)


def _peaks(body: Expr, variable: Symbol) -> list[Expr]:
    """Of Gaussians, which may be too narrow for the quadrature to find."""
    peaks = set()
    for wave in body.atoms(sympy.exp):
        slope = wave.exp.diff(variable)
        bend = slope.diff(variable)
        if bend != 0 and not bend.has(variable):
            peaks.add(sympy.expand(-slope.xreplace({variable: S.Zero}) / bend))
    known = (p for p in peaks if not p.has(lam, sympy.I) and p.free_symbols <= body.free_symbols)
    return sorted(known, key=sympy.default_sort_key)


def _handle(call: Call) -> str:
    """A derivative is an argument of its own, since doubles can't take one well."""
    return f"{call.name}_d{''.join(map(str, call.orders))}" if any(call.orders) else call.name


def _handles(formulas: list[Expr]) -> list[str]:
    def inside(node: Basic) -> set[Call]:
        call = as_call(node)
        parts = call.arguments if call else node.args
        return ({call} if call else set()).union(*map(inside, parts))

    calls = set().union(*map(inside, formulas))
    ordered = sorted(calls, key=lambda call: (call.name != "q0", call.name, call.orders))
    return list(dict.fromkeys(map(_handle, ordered)))


def _by_quadrature(derivation: Derived) -> dict[str, tuple[Expr, dict[Expr, Expr]]]:
    """Each formula and its removable values, derived with the awkward pieces out of sight."""
    posed = derivation.forms.problem
    meanings: dict[Function, sympy.Lambda] = {}

    def hidden(function: PiecewiseFunction) -> PiecewiseFunction:
        if function.is_elementary:
            return function
        pieces = list(function.pieces)
        for k, piece in enumerate(pieces):
            if isinstance(piece, Formula):
                mixed = piece.variable == x and piece.expression.has(t)
                name, variables = Function(f"piece {len(meanings)}"), (piece.variable, *[t] * mixed)
                meanings[name] = sympy.Lambda(variables, piece.expression)
                pieces[k] = Formula(name(*variables), piece.variable)
        return PiecewiseFunction(function.edges, tuple(pieces), function.ordering)

    def shown(formula: Expr) -> Expr:
        formula = formula.replace(lambda e: e.func in meanings, lambda e: meanings[e.func](*e.args))
        return formula.replace(
            lambda e: isinstance(e, sympy.Derivative | sympy.Subs), lambda e: e.doit(deep=False)
        )

    def hidden_in(c: Condition) -> Condition:
        functional = replace(c.functional, density=hidden(c.functional.density))
        return c._replace(functional=functional, datum=hidden(c.datum))

    forms = forms_of(
        replace(
            posed.with_conditions(hidden_in),
            initial=None if posed.initial is None else hidden(posed.initial),
            source=tuple(SourceTerm(*map(hidden, term)) for term in posed.source),
        ),
        derivation.parameters,
    )
    whole = SolutionFormula(forms)
    whole.is_split = derivation.formula.is_split  # as the remarks say
    formulas = forms.formulas() | (whole.extras if "q0_hat" in derivation.printed else {})
    limits = {name: removable_of(forms, name) for name in NAMES}
    return {
        name: (
            shown(whole.spelt_out(formula)),
            {
                whole.spelt_out(p): shown(whole.spelt_out(v))
                for p, v in limits.get(name, {}).items()
            },
        )
        for name, formula in formulas.items()
    }


def _spelt(name: str) -> str:
    return in_ascii(name)[:_LONGEST_NAME].replace("fokas_", "fokas")


def _comment(text: str) -> str:
    return textwrap.fill(in_ascii(text), 100, initial_indent="% ", subsequent_indent="% ")


def matlab(derivation: Derived) -> str:
    posed, formulas = derivation.forms.problem, writable_formulas(derivation)
    if posed.is_elementary:  # where there is a product, it cancels less
        found = {
            name: (product_of(derivation, name, formula), derivation.removable.get(name, {}))
            for name, formula in formulas.items()
        }
    else:
        found = _by_quadrature(derivation)
    is_complex = "solution" in found and found["solution"][0].has(sympy.I)
    if is_complex:
        del found["solution"]
    handles = {name: _handles([f, *limits.values()]) for name, (f, limits) in found.items()}
    parameters = [symbol.name for symbol in open_parameters(derivation)]
    theirs = dict.fromkeys(parameters + sum(handles.values(), []))
    code = _Printer(renamed(theirs, _spelt, _TAKEN.__contains__, "_"))
    lines = []
    for name, (formula, limits) in found.items():
        own = [code.names[each] for each in handles[name] + parameters]
        text = code.for_arrays(formula, Symbol(variables(name)[0]))
        if limits:
            points, values = code.row([*limits]), code.row([*limits.values()])
            text = f"fokas_at({text}, lam, [{points}], [{values}])"
        lines.append(f"{name} = @({', '.join([*variables(name), *own])}) {text};")
    helpers: list[str] = []
    for name, definition in reversed(_HELPERS.items()):
        if any(f"{name}(" in line for line in lines + helpers):
            helpers.insert(0, f"{name} = {definition};")
    remarks = notes(derivation) + [_USAGE]
    if any("fokas_root" in line for line in lines):
        remarks.append("With lower terms no limit is put in, so keep away from any 0/0.")
    remarks += [
        "The solution in error functions is left out, as erfc takes only real numbers."
    ] * is_complex
    remarks += [f"{old} is written {new}." for old, new in code.names.items() if old != new]
    if any("fokas_integral" in line for line in lines):
        remarks.append(
            "Integrals are done by quadgk, to about 10 digits where it gives no warning."
        )
    blocks = ("\n".join(block) for block in (map(_comment, remarks), helpers, lines))
    return "\n\n".join(filter(None, blocks)) + "\n"
