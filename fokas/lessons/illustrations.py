"""A lesson's pictures and their captions. Each is drawn only if a format asks for it."""

import math
from functools import cache
from typing import Literal

from derive.errors import AccuracyError
from fokas.lessons.blocks import Block, Frames, Live, Picture, Slider, prose
from fokas.pictures import RUNS, deformation, encoded, sheet_of
from fokas.pictures.subject import Subject
from fokas.problems.problem import posed_of
from fokas.solutions.solution import Solution, sketch

_CAPTIONS = {
    "data": "The initial datum, and what each condition measures. There, a curve is a weight under "
    "an integral, and a stem is a value or a derivative at one point, as high as its coefficient.",
    "drives": "What drives the solution as time goes on: the right sides of the conditions, and "
    "any source. The conditions are counted from 0, so the first has $g_0$.",
    "green": r"The rectangle $(y,z)\times(0,\tau)$. Going once round it anticlockwise, each side "
    "gives what is written beside it. The next step defines those names.",
    "green-whole": r"The whole interval, from time $0$ to $\tau$. Going once round the rectangle "
    "anticlockwise, each side gives what is written beside it. The next step defines those names.",
    "plane": r"The $\lambda$-plane. In the shaded regions $D^\pm$, $e^{-\omega t}$ grows with $t$. "
    r"The contours $\partial D_R^\pm$ keep $D_R^\pm$ on their left, and pass outside every zero of "
    r"$\Delta$. The dots are those zeros; the first few are numbered, one of each pair. The "
    "green marks are the nodes or residues with which the solver gets 15 digits at the time shown.",
    "profiles": "The solution at several times. The dotted curve is the initial datum.",
    "field": "The solution over $x$ and $t$. Each level slice is the profile at one time.",
}
_STEPS = {
    "a": r"All three integrals start on $\mathbb{R}$; they are drawn a little apart. The right "
    "end's term is taken from right to left, which changes its sign.",
    "b": "The left end's contour swings up, and the right end's down. They sweep the sectors where "
    r"$\mathrm{Re}\,\omega>0$. By Jordan's lemma the dashed arcs give nothing as they recede, "
    "so neither integral changes.",
    "c": r"They stop on $\partial D^+$ and $\partial D^-$, each with its shaded region on its "
    r"left. The initial datum's integral stays on $\mathbb{R}$.",
    "d": "The integrands have no poles yet, so we may push both contours out to arcs of radius "
    r"$R$. That clears the dots, where the determinant $\Delta$ that we shall divide by vanishes.",
    "f": r"The integral along $\mathbb{R}$ has cancelled against part of the one along "
    r"$\gamma_R^+$, which leaves the same integrand on both lines. So they join into one clockwise "
    "loop, which shrinks to a small circle round each zero. Each circle gives a residue.",
}
_OPEN_STEPS = {
    "a": "Both integrals start on a horizontal line; they are drawn a little apart.",
    "b": r"The end's contour swings through the sectors where $\mathrm{Re}\,\omega>0$. By Jordan's "
    "lemma the dashed arcs give nothing as they recede.",
    "c": r"It stops on the boundary of the shaded region, where $e^{-\omega t}$ grows.",
    "d": "The integrand has no poles yet, so we may also push the contour out to an arc of radius "
    "$R$, to clear any that later steps bring.",
}
_RESUMED = (
    r"The formula's contours: $\mathbb{R}$, and $\partial D_R^\pm$, which pass outside every zero "
    r"of $\Delta$."
)
_LAID = (
    r"The arms come down where $e^{-\omega t}$ decays, and cross no zero. Now $\gamma_R^+$ runs "
    r"from left to right above the zeros, and $\gamma_R^-$ from right to left below them."
)
_CLIMBING = (
    " These zeros leave every strip, so the two can't stay level: they climb with the zeros."
)
_MAGNIFIED = " The zeros crowd at this scale, so the inset magnifies the first few."


class Illustrations:
    """They share the lesson's solution, and with it the fits and the surveys of the zeros."""

    def __init__(self, solution: Solution) -> None:
        self._subject = Subject(solution.problem)
        self._subject.q = solution
        posed = posed_of(solution.problem)
        self.has_drives = any(posed.timings)
        self._captions = _CAPTIONS | ({} if posed.conditions else {"data": "The initial datum."})

    def picture(self, kind: str) -> Block:
        return _live(kind, self._picture(kind, self._captions[kind]))

    def green(self, whole: bool) -> Block:
        return self.picture("green-whole" if whole else "green")

    def deformation(self, run: Literal["opening", "closing"]) -> Block:
        kind, chart, texts = f"deformation-{run}", self._subject.chart, dict(_STEPS)
        texts |= {} if chart.is_bounded else _OPEN_STEPS
        if run == "closing":
            texts |= {"d": _RESUMED, "e": _LAID + _CLIMBING * (chart.strip == math.inf)}
        texts["d"] += _MAGNIFIED * chart.view().crowded
        captions = [f"({step}) {texts[step]}" for step in RUNS[kind]]
        whole = self._picture(kind, " ".join(captions))

        @cache
        def render(index: int, format: str) -> bytes:
            return encoded(deformation.frame(chart, RUNS[kind][index]), format)

        return _live(kind, Frames([*map(prose, captions)], render, whole))

    def has_profiles(self) -> bool:
        """Whether values can be had as early as that picture shows them."""
        subject = self._subject
        try:
            sketch(subject.q, subject.positions(7), [time for time in subject.times if time])
        except AccuracyError:
            return False
        return True

    def slider(self) -> Block:
        return Slider(self._profiles)

    def _profiles(self) -> tuple[list[float], list[float], list[list[float]]]:
        xs, ts, values = self._subject.surface
        return xs, ts, values.tolist()

    def _picture(self, kind: str, caption: str) -> Picture:
        @cache
        def render(format: str) -> bytes:
            return encoded(sheet_of(self._subject, [kind]), format)

        return Picture(kind, prose(caption), render)


def _live(kind: str, block: Block) -> Live:
    return Live(f"fokas.plot(example, {kind!r});", [block])
