"""Section 5.3: expand the formulas for the weight K_j = j on (0, 1/j) in powers of 1/j."""

import sympy
from sympy import Add, Expr, I, Integral, S, Symbol, exp

from derive.forms.tidy import trigonometric
from derive.method import notation
from derive.method.dirichlet_to_neumann import general_solution
from derive.method.equation import Equation
from derive.method.notation import A0, A1, GIVEN, Phi
from derive.symbols import initial_datum, lam, s, tau, y, z

j = Symbol("j")


def expansions(order: int) -> dict[str, Expr]:
    """Δ, ζ± and H on [0, 1], with the terms up to j^-order.

    The average of f over the cell is Σ f⁽ᵏ⁾(0) / ((k + 1)! jᵏ); it goes into the general solution
    as A0, with the flux at 1 as A1.
    """
    equation = Equation.heat()
    system = general_solution(equation)
    data = {
        given: Integral(exp(equation.dispersion * s) * sympy.Function(f"g{k}")(s), (s, 0, tau))
        for k, given in enumerate(GIVEN)
    }
    units = {notation.left: S.Zero, notation.right: S.One} | equation.values
    found = {}
    for name in ("Delta", "zeta_plus", "zeta_minus", "H"):
        formula = getattr(system, name).xreplace(data).xreplace(units)
        formula = formula.replace(A1, lambda f: _derivative(f).subs(y, 1))
        terms = [formula.replace(A0, lambda f, k=k: _taylor(f, k)) for k in range(order + 1)]
        # Terms that hold no A0, such as the one with g0, belong to order 0 alone.
        free = formula.replace(A0, lambda _: S.Zero)
        found[name] = Add(
            *[_tidy(term - free if k else term) / j**k for k, term in enumerate(terms)]
        )
    return found


def _derivative(function: Expr) -> Expr:
    """d/dy, knowing that Φ(ν; y, 1) = ∫_y^1 e^{-iνz} q0(z) dz."""
    total = S.Zero
    hidden = {running: sympy.Dummy() for running in function.atoms(Phi)}
    plain = function.xreplace(hidden)
    for running, name in hidden.items():
        total -= plain.diff(name) * exp(-I * running.args[0] * y) * initial_datum(y)
    return (total + plain.diff(y)).xreplace({name: running for running, name in hidden.items()})


def _taylor(function: Expr, order: int) -> Expr:
    for _ in range(order):
        function = _derivative(function)
    return function.subs(y, 0) / sympy.factorial(order + 1)


def _tidy(term: Expr) -> Expr:
    """One integral of q0 against a trigonometric kernel, and what remains."""
    term = sympy.expand(term.xreplace({Phi(sign * lam, 1, 1): S.Zero for sign in (1, -1)}))
    whole = {sign: Phi(sign * lam, 0, 1) for sign in (1, -1)}
    kernel = Add(*[term.coeff(atom) * exp(-I * sign * lam * z) for sign, atom in whole.items()])
    rest = term.xreplace(dict.fromkeys(whole.values(), S.Zero))
    integral = S.Zero
    if kernel != 0:
        factor, shape = sympy.factor_terms(trigonometric(kernel)).as_independent(z, as_Add=False)
        integral = factor * Integral(shape * initial_datum(z), (z, 0, 1))
    return integral + (rest if rest.has(Integral) else trigonometric(rest))
