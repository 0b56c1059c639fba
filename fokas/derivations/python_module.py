"""A derivation as a Python module that needs only mpmath."""

import keyword

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.pycode import MpmathPrinter

from derive.errors import InputError
from derive.functions.formula import Supplied
from derive.symbols import lam, tau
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
    size = max(abs(function(low + (high - low) * k / 7.3)) for k in range(1, 8)) or 1
    value, error = mpmath.quad(
        lambda u: function(u) / size, [low, high], method=method, error=True
    )
    if error <= mpmath.ldexp(abs(high - low), 24 - mpmath.mp.prec):
        return value * size
    if method == "tanh-sinh":
        raise ArithmeticError("an integrand is too rough for quadrature; give its breakpoints")
    return _integral(function, low, high, "tanh-sinh")
'''

_FUNCTION = """

def {name}({arguments}):
    return _settled(
        lambda {arguments}: {formula},
        lambda {arguments}: [{limits}],
        {arguments},
    )
"""


class _Printer(MpmathPrinter):
    def _print_Heaviside(self, step: Expr) -> str:
        return f"({self._print(step.args[0])} > 0)"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        text = self._print(integral.function)
        for variable, low, high in integral.limits:
            text = f"_integral(lambda {variable}: {text}, {self._print(low)}, {self._print(high)})"
        return text

    def _print_Min(self, least: Expr) -> str:
        return f"min({', '.join(map(self._print, least.args))})"

    def _print_Integer(self, number: Expr) -> str:
        return str(number) if abs(number) < 10**15 else f"mpmath.mpf('{number}')"

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "mpmath.j"

    def _print_Function(self, call: Expr) -> str:
        if isinstance(call, AppliedUndef):
            return f"{_argument(call)}({self.stringify(call.args, ', ')})"
        return super()._print_Function(call)

    def _print_namesake(self, call: Expr) -> str:
        return f"mpmath.{type(call).__name__}({', '.join(map(self._print, call.args))})"

    _print_q0 = _print_Function
    _print_expint = _print_erfi = _print_erfc = _print_sinc = _print_namesake
    _print_sech = _print_csch = _print_coth = _print_cot = _print_namesake


def _argument(call: AppliedUndef) -> str:
    """An abstract function is passed in under its own name, if Python leaves that free."""
    return call.name + "_function" * (keyword.iskeyword(call.name) or call.name == "mpmath")


def python_module(derivation: Derived) -> str:
    symbols = [value for value in derivation.parameters.values() if isinstance(value, Symbol)]
    taken = {"mpmath", "q0", *derivation.parameters}
    names = {}
    for symbol in dict.fromkeys(symbols):
        name = symbol.name
        while (
            keyword.iskeyword(name)
            or name in ("mpmath", "q0")
            or (name != symbol.name and name in taken)
        ):
            name += "_"
        names[symbol] = Symbol(name)

    def code(expression: Expr) -> str:
        return _Printer().doprint(expression.xreplace(names))

    formulas = derivation.forms.formulas()
    if any(formula.has(Supplied) for formula in formulas.values()):
        raise InputError(
            "a Python function can't be written out. Give a formula instead.", "format"
        )
    if any(formula.has(sympy.Derivative) for formula in formulas.values()):
        raise InputError(
            "an abstract function's derivative can't be written out. Give it a formula.", "format"
        )
    notes = [f"Verdict: {derivation.verdict}", *(f"Assumes {a}" for a in derivation.assumptions)]
    powers = (p.exp for f in formulas.values() for p in f.atoms(sympy.Pow) if p.exp.is_Integer)
    quadrature = any(formula.has(sympy.Integral) for formula in formulas.values())
    text = _HEADER.format(
        notes="\n".join(notes).replace("\\", "\\\\").replace('"', "'"),
        degree=2 + max(map(abs, powers), default=0),
        attempts=3 if quadrature else 7,
        precision="target + first + 32 * attempt" if quadrature else "(target + first) << attempt",
    )
    text += _QUADRATURE * quadrature
    for name, formula in formulas.items():
        timed = name == "H" or name.startswith("source")
        functions = sorted(set(map(_argument, formula.atoms(AppliedUndef))))
        arguments = [lam, *[tau] * timed, *functions, *names.values()]
        limits = derivation.removable.get(name, {}).items()
        text += _FUNCTION.format(
            name=name,
            arguments=", ".join(map(str, arguments)),
            formula=code(formula),
            limits=", ".join(f"({code(point)}, {code(value)})" for point, value in limits),
        )
    return text
