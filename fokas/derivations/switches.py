"""Where a formula stops being analytic: expressions that vanish wherever it switches."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.relational import Relational

from derive.errors import InputError
from derive.functions.splitting import SWITCHES, Box, Step
from derive.symbols import lam
from fokas.derivations.sifting import Over

_MOST = 2000  # switches, or ways to take the branches of one
_DIGITS = 200  # of an irrational root
_BRANCHED = (sympy.log, sympy.asin, sympy.acos, sympy.atanh)


def too_intricate() -> InputError:
    return InputError("it switches in too many places to try them all. Give parameters values.")


def switches(node: Basic) -> set[Expr]:
    """For a formula that `as_gates` made. Those of an integral are in its free symbols."""
    if isinstance(node, Over):
        body, variable, *ends = node.args
        edges = _plain(variable - end for end in ends)
        return projected(switches(body) | edges, variable).union(*map(switches, ends))
    return _plain(_own(node)).union(*map(switches, node.args))


def breakpoints(body: Expr, variable: Symbol) -> list[Expr]:
    """The values of `variable` at which an integrand may switch."""
    found = set()
    for switch in switches(body):
        if switch.has(variable):
            found |= set(_roots(switch, variable))
    return sorted(found, key=sympy.default_sort_key)


def _own(node: Basic) -> Iterable[Expr]:
    if isinstance(node, Box):
        return [node.args[2] - end for end in node.args[:2]]
    if isinstance(node, sympy.Min | sympy.Max | Relational):
        return [first - second for first, second in combinations(node.args, 2)]
    if isinstance(node, Step | sympy.Heaviside | sympy.Abs | sympy.sign):
        return node.args[:1]
    if isinstance(node, sympy.floor | sympy.ceiling | sympy.frac | sympy.Mod):
        raise InputError(f"{node.func} switches without end. Write its pieces out.")
    if isinstance(node, _BRANCHED) or (node.is_Pow and not node.exp.is_Integer):
        base = node.args[0]  # as in sqrt(b^2), which is b on one side only
        is_real = not base.has(lam, sympy.I, Over)
        return [base] if is_real and base.is_rational_function() else []
    return []


def _branches(node: Expr) -> Iterator[Expr]:
    """Each formula that `node` may be where its own switches are settled."""
    inner = next((p for p in sympy.preorder_traversal(node) if isinstance(p, SWITCHES)), None)
    if inner is None:
        yield node
        return
    if isinstance(inner, sympy.Min | sympy.Max):
        values = inner.args
    elif isinstance(inner, sympy.Abs):
        values = (inner.args[0], -inner.args[0])
    else:
        values = (S.One, S.NegativeOne if isinstance(inner, sympy.sign) else S.Zero)
    for value in values:
        yield from _branches(node.xreplace({inner: value}))


def _plain(signs: Iterable[Expr]) -> set[Expr]:
    """Without inner switches, denominators, constants, or repeats up to a factor."""
    found = set()
    for sign in signs:
        if len(branches := list(islice(_branches(sign), _MOST))) == _MOST:
            raise too_intricate()
        for branch in branches:
            if branch.has(S.Infinity, S.NegativeInfinity, S.NaN, S.ComplexInfinity):
                continue
            for part in branch.as_numer_denom():
                for factor in sympy.Mul.make_args(part):
                    base = factor.base if factor.is_Pow and factor.exp.is_Rational else factor
                    if base.free_symbols and not isinstance(base, sympy.exp):
                        base = base.as_content_primitive()[1]
                        found.add(-base if base.could_extract_minus_sign() else base)
    return found


def coefficients(switch: Expr, variable: Symbol) -> list[Expr] | None:
    """Highest power first, if it is a polynomial of moderate degree."""
    if not switch.is_polynomial(variable):
        return None
    if not (slope := switch.diff(variable)).has(variable):
        return [slope, switch.xreplace({variable: S.Zero})]
    if sum(p.exp for p in switch.atoms(sympy.Pow) if p.has(variable)) > 24:
        return None
    return sympy.Poly(switch, variable).all_coeffs()


def real_roots(numbers: list[Expr]) -> list[Expr]:
    """Of a polynomial with constant coefficients, as fractions. A multiple root comes once."""
    exact = [c if c.is_Rational else sympy.Rational(sympy.re(c.evalf(_DIGITS))) for c in numbers]
    if len(exact) == 2:
        return [-exact[1] / exact[0]] if exact[0] else []
    polynomial = sympy.Poly(exact, Symbol("u"))
    spans = polynomial.intervals(eps=S(10) ** -_DIGITS, fast=True) if any(exact[:-1]) else []
    return [(low + high) / 2 for (low, high), _ in spans]


def _roots(switch: Expr, variable: Symbol) -> list[Expr]:
    found = coefficients(switch, variable)
    if found and all(c.is_number for c in found) and len(found) > 2:
        return real_roots(found)
    if not found or len(found) > 2:
        raise InputError(
            f"can't tell where {switch} changes sign under an integral. Split the integral there."
        )
    return [-found[1] / found[0]] if found[0] != 0 else []


def projected(found: set[Expr], variable: Symbol) -> set[Expr]:
    """Switches free of `variable`, between which its own switches keep their number and order."""
    kept = {switch for switch in found if not switch.has(variable)}
    own = {s: c for s in found - kept if (c := coefficients(s, variable))}
    moving = {switch for switch in own if switch.free_symbols != {variable}}
    if len(moving) * len(own) > 5 * _MOST:
        raise too_intricate()
    new = [own[switch][0] for switch in moving]
    new += [sympy.discriminant(switch, variable) for switch in moving if len(own[switch]) > 2]
    for first, second in {frozenset((a, b)) for a in moving for b in own if a != b}:
        if len(own[first]) == len(own[second]) == 2:
            (a, b), (c, d) = own[first], own[second]
            new.append(sympy.expand_mul(a * d - b * c))
        else:
            new.append(sympy.resultant(first, second, variable))
    return kept | _plain(new)
