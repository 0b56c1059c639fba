"""A derivation as a Python module that needs only mpmath."""

import keyword

import sympy
from sympy import Basic, Expr, Symbol
from sympy.printing.pycode import MpmathPrinter

from derive.method.other_roots import SLANT
from derive.symbols import lam
from fokas.derivations.calls import as_call
from fokas.derivations.generated_code import (
    function_names,
    notes,
    open_parameters,
    renamed,
    variables,
    writable_formulas,
)
from fokas.derivations.results import Derived

_HEADER = '''"""Closed forms derived by fokas. Each function is right to mpmath's current precision.

{notes}
"""

import mpmath


def _settled(formula, limits, *arguments):
    """Raise the precision until the value stops changing, since terms cancel near λ = 0."""
    target, previous = mpmath.mp.prec, None
    lam = mpmath.mpmathify(arguments[0])
    first = 64 + {degree} * (max(0, -mpmath.mag(lam)) if lam else 0)
    for attempt in range({attempts}):
        with mpmath.workprec({precision}):
            values = [a if callable(a) and not hasattr(a, "_mpf_") else mpmath.mpmathify(a) * 1
                      for a in arguments]
            try:
                value = formula(*values)
            except (ZeroDivisionError, ValueError):
                value = mpmath.nan
            if not mpmath.isfinite(value):
                value = _removable(limits, values)
        if value and previous and abs(value - previous) <= abs(value) * mpmath.ldexp(1, -target):
            return +value
        shrinking = previous is not None and abs(value) <= abs(previous) * mpmath.ldexp(1, -target)
        previous = value
    if shrinking:
        return mpmath.mpf(0)
    raise ArithmeticError("the value did not settle as the precision rose")


def _removable(limits, values):
    try:
        known = limits(*values)
    except ZeroDivisionError:
        known = []
    for point, value in known:
        if abs(values[0] - point) <= 1000 * mpmath.eps * abs(point):
            return value
    raise ZeroDivisionError("these parameter values are a special case; derive again with them")
'''

_QUADRATURE = '''

def _integral(function, low, high, method="gauss-legendre"):
    """mpmath's tolerance is absolute and it fails silently, so scale first and check after."""
    if mpmath.isinf(low) or mpmath.isinf(high):
        return _endless(function, low, high)
    size = max(abs(function(low + (high - low) * k / 7.3)) for k in range(1, 8)) or 1
    value, error = mpmath.quad(
        lambda u: function(u) / size, [low, high], method=method, error=True
    )
    if error <= mpmath.ldexp(abs(high - low), 24 - mpmath.mp.prec):
        return value * size
    if method == "tanh-sinh":
        raise ArithmeticError("an integrand is too rough for quadrature; give its breakpoints")
    return _integral(function, low, high, "tanh-sinh")


def _endless(function, low, high):
    """In stretches that double, until two in a row add nothing."""
    if mpmath.isinf(low):
        rest = _endless(function, 0, high) if mpmath.isinf(high) else 0
        return rest + _endless(lambda u: function(-u), 0 if mpmath.isinf(high) else -high, -low)
    total, idle = 0, 0
    for k in range(24):
        part = _integral(function, low + 2**k - 1, low + 2 ** (k + 1) - 1)
        total += part
        idle = idle + 1 if abs(part) < mpmath.eps * abs(total) else 0
        if idle == 2:
            return total
        if k > 8 and abs(part) > abs(total - part):
            break
    raise ArithmeticError("an integral to infinity doesn't settle at this lam")
'''

_LOWERGAMMA = '''

def _lowergamma(a, z):
    """DLMF 8.5.1, since mpmath's own may recurse without end where Re z < 0."""
    return mpmath.power(z, a) / a * mpmath.hyp1f1(a, a + 1, -z)
'''

_ROOT = f'''

def _root(k, lam, *coefficients, known={{}}):
    """The kth other root nu, by falling height, for the coefficients of q_x, q_xx, ... in q_t."""
    key = (mpmath.mp.prec, lam, *coefficients)
    if key not in known:
        known.clear()
        with mpmath.extraprec(mpmath.mp.prec + 30):
            secant = [mpmath.mpmathify(coefficients[-1])]
            for coefficient in coefficients[-2::-1]:
                secant.append(secant[-1] * mpmath.j * lam + coefficient)
            companion = mpmath.matrix(len(secant) - 1)
            for n, each in enumerate(secant[1:]):
                companion[0, n] = -each / secant[0]
                if n:
                    companion[n, n - 1] = 1
            roots = [-mpmath.j * root for root in mpmath.eig(companion, right=False)]
            known[key] = sorted(roots, key=lambda r: -r.imag - r.real / ({SLANT} * mpmath.pi))
    return +known[key][k - 1]
'''

_BESIDE = '''

def _beside(formula, bottoms, lam, degree):
    """Where the formula is 0/0, or nearly, take it a rounding error away and with more bits."""
    bits = mpmath.mp.prec
    if all(abs(bottom) > mpmath.ldexp(1, -bits // degree) for bottom in bottoms(lam)):
        return formula(lam)
    with mpmath.workprec(bits * degree):
        return formula(lam + mpmath.ldexp(1 + abs(lam), -bits) * mpmath.expj(1))
'''

_HELPERS = {
    "_integral": _QUADRATURE,
    "_lowergamma": _LOWERGAMMA,
    "_root": _ROOT,
    "_beside": _BESIDE,
}

_FUNCTION = """

def {name}({arguments}):
    return _settled(
        lambda {arguments}: {formula},
        lambda {arguments}: [{limits}],
        {arguments},
    )
"""


class _Printer(MpmathPrinter):
    def __init__(self, parameters: dict[str, str], functions: dict[str, str]) -> None:
        super().__init__()
        self._parameters, self._functions = parameters, functions

    def _print(self, node: Basic, **settings: object) -> str:
        """A user's name comes first, since SymPy would take a function called gamma for its own."""
        if isinstance(node, Symbol):
            return self._parameters.get(node.name, node.name)
        if not (call := as_call(node)):
            return super()._print(node, **settings)
        name, arguments = self._functions[call.name], ", ".join(map(self._print, call.arguments))
        if any(call.orders):
            return f"mpmath.diff({name}, ({arguments},), {tuple(map(int, call.orders))})"
        return f"{name}({arguments})"

    def _print_Heaviside(self, step: Expr) -> str:
        return f"({self._print(step.args[0])} > 0)"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        text = self._print(integral.function)
        for variable, low, high in integral.limits:
            text = f"_integral(lambda {variable}: {text}, {self._print(low)}, {self._print(high)})"
        return text

    def _print_Min(self, call: Expr) -> str:
        return f"{type(call).__name__.lower()}({', '.join(map(self._print, call.args))})"

    _print_Max = _print_Min

    def _print_lowergamma(self, call: Expr) -> str:
        return f"_lowergamma({', '.join(map(self._print, call.args))})"

    def _print_OtherRoot(self, call: Expr) -> str:
        return f"_root({', '.join(map(self._print, call.args))})"

    def _print_Integer(self, number: Expr) -> str:
        return str(number) if abs(number) < 10**15 else f"mpmath.mpf('{number}')"

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "mpmath.j"

    def _print_namesake(self, call: Expr) -> str:
        return f"mpmath.{type(call).__name__}({', '.join(map(self._print, call.args))})"

    _print_expint = _print_erfi = _print_erfc = _print_sinc = _print_namesake
    _print_sech = _print_csch = _print_coth = _print_cot = _print_namesake


def _is_taken(name: str) -> bool:
    return keyword.iskeyword(name) or name == "mpmath"


def _bottoms(formula: Expr) -> dict[Expr, int]:
    """The denominators that λ alone sets, each with its highest power."""
    bound = {variable for each in formula.atoms(sympy.Integral) for variable in each.variables}
    found: dict[Expr, int] = {}
    for power in sorted(formula.atoms(sympy.Pow), key=sympy.default_sort_key):
        base, k = power.args
        if k.is_Integer and k < 0 and base.has(lam) and not base.free_symbols & bound:
            found[base] = max(found.get(base, 0), -int(k))
    return found


def python_module(derivation: Derived) -> str:
    formulas = writable_formulas(derivation)
    functions = function_names(formulas.values())
    parameters = [symbol.name for symbol in open_parameters(derivation)]
    # Where a parameter is called q0, it gives way to the datum.
    names = renamed(parameters, str, lambda name: _is_taken(name) or name == "q0", "_")
    callables = renamed(functions, str, lambda n: _is_taken(n) or n in names.values(), "_")
    code = _Printer(names, callables).doprint
    powers = (p.exp for f in formulas.values() for p in f.atoms(sympy.Pow) if p.exp.is_Integer)
    quadrature = any(formula.has(sympy.Integral) for formula in formulas.values())
    posed, functions_text = derivation.forms.problem, ""
    for name, formula in formulas.items():
        own = [callables[function] for function in function_names([formula])]
        limits = derivation.removable.get(name, {}).items()
        text = code(formula)
        is_listed = posed.order == 2 or (posed.equation.is_pure and name in derivation.removable)
        if not is_listed and (bottoms := _bottoms(formula)):
            listed, degree = ", ".join(map(code, bottoms)), 2 + sum(bottoms.values())
            text = f"_beside(lambda lam: {text}, lambda lam: [{listed}], lam, {degree})"
        functions_text += _FUNCTION.format(
            name=name,
            arguments=", ".join([*variables(name), *own, *names.values()]),
            formula=text,
            limits=", ".join(f"({code(point)}, {code(value)})" for point, value in limits),
        )
    header = _HEADER.format(
        notes="\n".join(notes(derivation)).replace("\\", "\\\\").replace('"', "'"),
        degree=2 + max(map(abs, powers), default=0),
        attempts=3 if quadrature else 7,
        precision="target + first + 32 * attempt" if quadrature else "(target + first) << attempt",
    )
    helpers = (text for name, text in _HELPERS.items() if f"{name}(" in functions_text)
    return header + "".join(helpers) + functions_text
