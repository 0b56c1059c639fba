"""LaTeX that is safe for any name, and that needs no package but amsmath."""

import re
import unicodedata

import sympy
from sympy import Basic, Expr, Mul, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter, greek_letters_set, modifier_dict

from derive.symbols import lam, y

_CAPITALS = ["gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega"]
_GREEK = (greek_letters_set - {"omicron"}) | {name.title() for name in _CAPITALS}


def greek(letter: str) -> str | None:
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"] or len(words) != 4:
        return None
    name = words[3].lower() if words[1] == "SMALL" else words[3].title()
    return f"\\{name}" if name in _GREEK else None


class _Decay(sympy.Function):
    """e^{-1}, which SymPy would move below the line."""


class _Printer(LatexPrinter):
    _in_fraction = False

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        """SymPy would turn some names into macros; a name that starts with one is our own."""
        name = "lambda" if symbol == lam else symbol.name
        if name.startswith("\\"):
            return name
        found = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_(\w+))?", name)
        if found is None:
            return word(name)
        index = found[2] or found[3]
        return word(found[1]) + (f"_{{{word(index)}}}" if index else "")

    def _hprint_Function(self, name: str) -> str:
        """SymPy would read the end of a name such as local or Tavg as a font or an accent."""
        usual = re.fullmatch(r"[A-Za-z0-9]+(_[A-Za-z0-9]+|\^[+-])?", name) and not any(
            word.endswith(tuple(modifier_dict)) for word in re.findall("[a-z]+", name.lower())
        )
        return super()._hprint_Function(name) if usual else self._print_Symbol(Symbol(name))

    def _as_ordered_terms(self, total: Expr, order: str | None = None) -> list[Expr]:
        return positive_first(total)

    def _slashed(self, formula: Expr) -> str | None:
        """A fraction in an exponent or in a fraction is too small to read, so it takes a slash."""
        top, bottom = sympy.fraction(formula)
        if not bottom.is_Atom or bottom == 1 or top.is_Add:
            return None
        return f"{self._print(top)}/{self._print(bottom)}"

    def _print_ExpBase(self, wave: Expr, exp: str | None = None) -> str:
        power = self._slashed(wave.exp)
        return (
            self._do_exponent(f"e^{{{power}}}", exp) if power else super()._print_ExpBase(wave, exp)
        )

    def _print__Decay(self, decay: Expr) -> str:
        return self._print(sympy.exp(decay.args[0]))

    def _print_sin(self, wave: Expr, exp: str | None = None) -> str:
        angle = (self._in_fraction and self._slashed(wave.args[0])) or self._print(wave.args[0])
        return rf"\{wave.func}{f'^{{{exp}}}' if exp else ''}{{\left({angle} \right)}}"

    _print_cos = _print_sinh = _print_cosh = _print_sin

    def _print_Mul(self, product: Expr) -> str:
        """An integral stands after its coefficient, and never in a numerator."""
        if any(map(_is_decay, Mul.make_args(product))):
            kept = (_Decay(f.exp) if _is_decay(f) else f for f in Mul.make_args(product))
            product = Mul(*kept, evaluate=False)
        large = [f for f in Mul.make_args(product) if f.has(sympy.Integral) and not f.is_Pow]
        if not large or not product.is_Mul:
            outer = self._in_fraction
            self._in_fraction = outer or sympy.fraction(product, exact=True)[1] != 1
            text, self._in_fraction = super()._print_Mul(product), outer
            return text
        return self._in_order([Mul(*[f for f in product.args if f not in large]), *large])

    def _in_order(self, factors: list[Expr]) -> str:
        if len(factors) == 1:
            return self._print(factors[0])
        sign = "- " * (sum(map(is_negative, factors)) % 2)
        factors = [-f if is_negative(f) else f for f in factors]
        texts = (rf"\left({self._print(f)}\right)" if f.is_Add else self._print(f) for f in factors)
        return sign + r" \, ".join(text for text in texts if text != "1")

    def _print_Subs(self, node: sympy.Subs) -> str:
        slope = node.expr
        if not (
            isinstance(slope, sympy.Derivative) and slope.expr.args == tuple(node.variables[:1])
        ):
            return super()._print_Subs(node)
        return self._primed(slope, node.point[0])

    def _primed(self, slope: sympy.Derivative, point: Expr) -> str:
        order = slope.derivative_count
        primes = "'" * order if order < 4 else f"^{{({order})}}"
        name = self._print(slope.expr).partition(r"{\left(")[0]
        return rf"{{{name}}}{primes}{{\left({self._print(point)} \right)}}"

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        if not isinstance(derivative.expr, sympy.core.function.AppliedUndef):
            return super()._print_Derivative(derivative)
        if derivative.expr.args == (derivative.variables[0],):
            return self._primed(derivative, derivative.variables[0])
        name, _, arguments = self._print(derivative.expr).partition(r"{\left(")
        name = f"({name})" if "_" in name else name
        return rf"{name}_{{{''.join(map(self._print, derivative.variables))}}}{{\left({arguments}"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        if any(len(limit) != 3 for limit in integral.limits):
            return super()._print_Integral(integral)
        first, middle, last = integrand_parts(integral.function, integral.limits[0][0])
        factors = [*first, middle, *last]
        text = self._in_order([f for f in factors if f != 1] or [middle])
        text = rf"\left({text}\right)" if integral.function.is_Add else text
        text = rf"\left({text}\right)" if text.startswith("-") else text
        for variable, low, high in (map(self._print, limit) for limit in integral.limits):
            text = rf"\int_{{{low}}}^{{{high}}} {text}\, d{variable}"
        return text


def _is_decay(factor: Expr) -> bool:
    return isinstance(factor, sympy.exp) and bool(factor.exp.is_negative)


def integrand_parts(body: Expr, variable: Symbol) -> tuple[list[Expr], Expr, list[Expr]]:
    """A weight K(y) goes first. A datum such as q0(z) goes last, and so does an inner integral."""
    factors = Mul.make_args(body)
    calls = [f for f in factors if isinstance(f, AppliedUndef)]
    inner = [f for f in factors if f.has(sympy.Integral)]
    middle = Mul(*[f for f in factors if f not in calls + inner])
    return (calls, middle, inner) if variable == y or inner else ([], middle, calls)


class Integral(sympy.Integral):
    """To sort terms SymPy evaluates their numbers, which for an integral takes seconds."""

    is_number = False


def unevaluated(formula: Basic) -> Basic:
    """For printing only."""
    numeric = (each for each in formula.atoms(sympy.Integral) if each.is_number)
    return formula.xreplace({n: Integral(unevaluated(n.function), *n.limits) for n in numeric})


def positive_first(total: Expr) -> list[Expr]:
    """SymPy's order, but with a positive term in front."""
    shielded = [*map(unevaluated, sympy.Add.make_args(total))]
    own = dict(zip(shielded, sympy.Add.make_args(total), strict=True))
    terms = [own[term] for term in sympy.Add(*shielded, evaluate=False).as_ordered_terms()]
    lead = next((k for k, term in enumerate(terms) if not is_negative(term)), 0)
    return [terms.pop(lead), *terms]


def is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def word(name: str) -> str:
    if name in _GREEK:
        return f"\\{name}"
    letters = [
        c if c.isascii() and c.isalnum() else r"\_" if c == "_" else greek(c) or f"U{ord(c):04X}"
        for c in name
    ]
    if len(letters) == 1 or name.isdigit():
        return "".join(letters)
    return rf"\mathrm{{{''.join(f'{{{c}}}' if len(c) > 1 else c for c in letters)}}}"


def latex(formula: Basic) -> str:
    # GitHub refuses \operatorname.
    return (
        _Printer()
        .doprint(unevaluated(formula) if isinstance(formula, Basic) else formula)
        .replace(r"\operatorname", r"\mathrm")
    )
