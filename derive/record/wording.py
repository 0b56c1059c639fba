"""The phrases of the steps that depend on the problem. LaTeX stands between dollar signs."""

import sympy

from derive.method.wellposedness import meets_lemma
from derive.record.names import Names


class Wording:
    def __init__(self, names: Names) -> None:
        self._names, self._problem = names, names.problem
        self._is_heat, self._has_flow = names.equation.is_heat, names.has_flow

    @property
    def title(self) -> str:
        if self._is_heat:
            return "The heat equation"
        of_q = self._problem.equation.coefficients[0]
        sign = self._problem.ordering.known_sign(of_q)
        effect = {1: "growth", -1: "decay", None: "decay or growth"}.get(sign)
        effects = ["flow"] * self._has_flow + ([effect] if effect else [])
        return f"Diffusion with {' and '.join(effects)}"

    @property
    def equation(self) -> str:
        return "the heat equation" if self._is_heat else "the equation"

    @property
    def mapping(self) -> str:
        return r"$\lambda\mapsto\nu(\lambda)$" if self._has_flow else r"$\lambda\mapsto-\lambda$"

    @property
    def regions(self) -> str:
        """What defines D_R^±."""
        rate = r"\lambda^2" if self._is_heat else r"\omega(\lambda)"
        if not self._has_flow:
            return rf"$\mathrm{{Re}}\,{rate}<0$, $|\lambda|>R$ and $\pm\mathrm{{Im}}\,\lambda>0$"
        return (
            rf"$\mathrm{{Re}}\,{rate}<0$, $|\xi|>R$ and $\pm\mathrm{{Im}}\,\xi>0$. Here $\xi$ is "
            r"$\lambda$ measured from the point where $\omega'=0$, which the flow moves off the "
            "real line"
        )

    @property
    def symmetry(self) -> str:
        held = r"as $\lambda^2$" if self._is_heat else r"through $\omega(\lambda)$"
        other = r"$\omega$ takes the same value at one other point, $\nu(\lambda)$. "
        return (
            rf"The time transforms hold $\lambda$ only {held}, apart from the factor in front of "
            f"$f_0$. {other * self._has_flow}So {self.mapping} gives new equations with no new "
            "unknowns." + r" In terms of $\xi$, that map is $\xi\mapsto-\xi$." * self._has_flow
        )

    @property
    def elimination(self) -> str:
        action = (
            r"the same at $\nu(\lambda)$, and divide by the factor of $h_j$. The average of $f_1$ "
            "is the same in both"
            if self._has_flow
            else "its mirror image, and halve. The average of $f_1$ is even"
        )
        return (
            f"Subtract from each nonlocal relation {action}, so it cancels, and two equations in "
            "two unknowns remain."
        )

    @property
    def divisor(self) -> str:
        """What the determinant of the displayed system is Δ times."""
        if not self._has_flow:
            return r"i\lambda"
        return r"-i\nu(\lambda)"

    @property
    def where(self) -> str:
        """Words that limit a claim to the inside of the interval that the conditions determine."""
        low, high = map(sympy.latex, self._problem.reach())
        return f" for ${low}<x<{high}$"

    @property
    def lemma(self) -> str:
        if meets_lemma(self._problem):
            return (
                r"Lemma 2.2 of Miller and Smith, which holds for $q(\cdot,t)$ since that is smooth"
            )
        return (
            "the argument of Lemma 2.2 of Miller and Smith. Its hypotheses don't all hold here. "
            r"But $\Delta$ keeps its dominant exponential, the one that grows fastest in $D^\pm$, "
            "so "
            rf"$\zeta^\pm/\Delta$ can't outgrow the factor in $x${self.where}"
        )
