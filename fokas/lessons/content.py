"""Put a lesson together from the steps that the solver took, and from its numbers."""

import math
from collections.abc import Iterable, Iterator
from functools import cache, partial

from sympy import Basic, Expr, Piecewise, Rational, Symbol

from derive.errors import AccuracyError, FokasError, InputError
from derive.forms.special_forms import closed_forms
from derive.method import notation
from derive.method.assumptions import assumptions
from derive.method.problem import PosedProblem
from derive.method.representation import folded
from derive.method.wellposedness import require_well_posed
from derive.record.names import Names, is_short
from derive.record.recorder import Recorder
from derive.record.statement import statement
from derive.record.steps import Check, Step
from derive.record.wording import Wording
from derive.symbols import t, x
from fokas.checks.own_solution import Finding, Residuals
from fokas.lessons.blocks import (
    Block,
    Formula,
    Lesson,
    Live,
    Math,
    Paragraph,
    Part,
    Picture,
    Quoted,
    Section,
    Slider,
    Table,
    Text,
    prose,
)
from fokas.lessons.zero_table import ZeroTable
from fokas.pictures import encoded, figure
from fokas.problems.problem import Problem, posed_of, symbols_of, with_values, written_equation
from fokas.solutions.scales import illustrated, positions, time_scale
from fokas.solutions.solution import Solution, sketch
from fokas.solutions.spectrum import Spectrum
from fokas.text.numbers import exact_text
from fokas.text.typeset import latex, pieces
from numerics.arithmetic.backends import arithmetic
from numerics.arithmetic.floats import approximately
from numerics.fitting.problem_fit import Approximator
from numerics.solver.float_data import with_fewer_digits
from numerics.zeros.determinant import Determinant

ZEROS = "the zeros"

_STAGES = {
    1: "Stage 1: the global relation",
    2: "Stage 2: the Dirichlet-to-Neumann map",
    3: "Stage 3: the formula solves the problem",
}
_LABELS = {
    "symbolic": "Checked symbolically.",
    "numerical": "Checked numerically.",
    "quoted": "Rests on a quoted result:",
    "unchecked": "Not checked.",
}
_CAPTIONS = {
    "data": "The two conditions' weights, and the initial datum.",
    "green": "The rectangle, with the transform that each side gives.",
    "plane": r"The $\lambda$-plane. Colour shows the argument of $\Delta$, which turns once round "
    r"each simple zero. The dashed curves bound $D_R^\pm$; the orange marks are the nodes, and "
    "any residues, that give 15 digits at the time shown.",
    "profiles": "The solution at several times.",
    "field": "The solution over $x$ and $t$.",
}
_MOST_PIECES = 90  # of one formula
_ZEROS_LISTED = 6
_MOST_BRANCHES = 12
_DIGITS = 7
_MOST_DIGITS = 13  # that the check of the zeros can read, in doubles
_FIT_BITS = 64
_NOTATION = {
    *"DEHRXYf",
    "Delta",
    "Phi",
    "theta",
    *(f"{c}{j}" for c in "fghp" for j in ("0", "1", "_0", "_1")),
}
_UNRELATED = " has nothing to do with the method's symbol of that name."

_SHOW = '''def show(name):
    """What the step with this name gives for the problem above."""
    display(*next(step.particular for step in d.steps if step.name == name))'''


class Composer:
    def __init__(self, problem: Problem) -> None:
        self._problem, posed = problem, posed_of(problem)
        self._verdict = require_well_posed(posed)
        self._example, self._chosen = illustrated(problem)
        self._short = is_short(posed)
        self._names = Names(posed)
        self._words = Wording(self._names)
        self._steps = Recorder(posed, closed_forms(posed) if self._short else None).steps()
        self.step_names = [step.name for step in self._steps]
        self.step_names.insert(self.step_names.index("the unknown transform drops out"), ZEROS)

    def lesson(self) -> Lesson:
        self._q = Solution(self._example)
        self._residuals = Residuals(self._q)
        by_name = {step.name: step for step in self._steps}
        stages: dict[int, list[Section]] = {stage: [] for stage in _STAGES}
        for number, name in enumerate(self.step_names, 1):
            step = by_name.get(name)
            blocks = self._zeros() if step is None else self._step(step)
            title = name[0].upper() + name[1:]
            section = Section(
                title, list(blocks), (name,), step.reference if step else None, str(number)
            )
            stages[step.stage if step else 2].append(section)
        parts = [
            Part("The problem", [Section("", list(self._opening()))]),
            *(Part(_STAGES[stage], sections) for stage, sections in stages.items()),
            Part("The solution", [Section("", list(self._closing()))]),
        ]
        return Lesson(
            f"{self._words.title} by the Fokas method", Quoted(self._problem.title), parts
        )

    def _opening(self) -> Iterator[Block]:
        posed = posed_of(self._problem)
        yield Paragraph(
            prose(
                "We follow P. D. Miller and D. A. Smith, “The diffusion equation with nonlocal "
                "data”, and use that paper's numbers for equations and theorems. We look for the "
                "function $q(x,t)$, for $t>0$, that satisfies:"
            )
        )
        written: list[Block] = [*_formulas(statement(posed))] if self._short else [_TOO_LONG]
        if not self._short:
            written += _formulas(self._names.definitions)
        if (capacity := written_equation(self._problem).capacity) != 1:
            divided = ["The equation has been divided by its coefficient of ", Math("q_t"), ", "]
            written.append(Paragraph([*divided, Math(latex(capacity)), "."]))
        if claims := [Math(latex(claim)) for claim in assumptions(posed)]:
            written.append(Paragraph(["We assume that ", *_joined(claims), "."]))
        written.append(Paragraph(["This problem is ", Quoted(self._verdict)]))
        yield Live(self._setup(), written)
        if self._chosen:
            shown = self._problem.parameters | {call.name: call for call in posed.abstract}
            values = self._chosen.get("parameters", {}) | self._chosen.get("functions", {})
            choices: list[str] = [
                Math(f"{latex(shown[name])} = {latex(value)}") for name, value in values.items()
            ]
            choices += ["a box in the middle as the initial datum"] * ("q0" in self._chosen)
            text = "The formulas hold in general. For pictures and numbers we take "
            yield Paragraph([text, *_joined(choices), "."])
        taken = _NOTATION | self._words.further_symbols
        taken -= {"D"} if posed.equation.diffusivity.has(Symbol("D")) else set()
        for name in sorted(symbols_of(self._problem).keys() & taken):
            own = Math(latex(symbols_of(self._problem)[name]))
            yield Paragraph(["The parameter ", own, _UNRELATED])
        for call in posed.abstract:
            if call.name in taken and call not in _same_as_notation(posed):
                yield Paragraph(["The function ", Math(latex(call)), _UNRELATED])
        notes = (note for note in self._q.notes if note != str(self._q.verdict))
        yield Live("fokas.solve(example);", [Paragraph(["Note on ", Quoted(n)]) for n in notes])
        yield self._picture("data")
        yield Paragraph(
            prose(
                "The method has three stages. We suppose that there is a solution, and find a "
                "relation between its transforms. We solve that relation for what isn't known, "
                "which gives a formula. Then we confirm that the formula is a solution."
            )
        )

    def _setup(self) -> str:
        try:
            keys = "".join(f"    {k}={v!r},\n" for k, v in self._problem.portable_keys().items())
        except InputError:
            keys = "    # This problem has a Python function in it: put its keys here.\n"
        changes = [f"q0={self._chosen['q0']!r}"] if "q0" in self._chosen else []
        for key in ("parameters", "functions"):
            chosen = {name: str(value) for name, value in self._chosen.get(key, {}).items()}
            changes += [f"{key}={chosen!r}"] * bool(chosen)
        example = f"problem.replace({', '.join(changes)})" if changes else "problem"
        weight = "K" if "K" in self._problem.keys else "a condition"
        return (
            "import fokas\nfrom IPython.display import display\n\n"
            f"# Change {weight} here, and run the notebook again: every result below follows.\n"
            f"problem = fokas.Problem(\n{keys})\n"
            f"example = {example}  # for pictures and numbers\n"
            f"d = fokas.derive(problem)\n\n\n{_SHOW}\n\n\nprint(d.verdict)"
            + "\nproblem"
            * self._short
        )

    def _step(self, step: Step) -> Iterator[Block]:
        yield Paragraph(prose(step.reason))
        yield from _formulas(step.equations)
        if step.particular:
            yield from [Paragraph(["For this problem:"])] * bool(step.equations)
            yield Live(f"show({step.name!r})", [*_formulas(step.particular)])
        if step.name == "Cramer's rule" and not self._short:
            yield _TOO_LONG
        if step.name == "Green's theorem":
            yield self._picture("green")
        yield from _checks(step.checks)
        residuals = self._residuals
        if step.name == "the equation":
            yield _measured([residuals.equation()], "Differences of computed values satisfy it")
        elif step.name == "the initial datum":
            yield _measured([residuals.initial()], "Values at a very early time match it")
        elif step.name == "the two conditions":
            yield _measured([*residuals.conditions()], "The computed solution meets both")

    def _zeros(self) -> Iterator[Block]:
        spectrum = Spectrum(self._example)
        yield Paragraph(prose(self._words.zeros))
        determinant = self._determinant()
        # Under a swift flow or a strong decay, the rates differ only in their later digits.
        crowding = math.log10(1 + abs(determinant.damping) * determinant.length**2)
        digits = min(max(_DIGITS, int(crowding) + 2), _MOST_DIGITS)
        zeros = with_fewer_digits(partial(spectrum.zeros, _ZEROS_LISTED), digits)
        try:
            ending = ["In the long run, ", Quoted(f"{spectrum.trend}.")]
            if spectrum.trend.rate > max(0, *(-1.001 * zero.rate.real for zero in zeros)):
                many = with_fewer_digits(partial(spectrum.zeros, 40), digits)
                fastest = min(many[::-1], key=lambda zero: zero.rate.real)
                zeros += [fastest] * (fastest.rate.real < 0 and fastest not in zeros)
        except FokasError as error:
            ending = ["The long run is unknown: ", Quoted(error)]
        table = ZeroTable(determinant)
        rows = table.rows(zeros)
        found: list[Block] = [Table([[Math(r"\lambda")], ["order"], ["rate"]], rows)]
        found.append(Paragraph(ending))
        code = (
            "print(fokas.spectrum(example).trend)\n"
            f"fokas.zeros(example, count={_ZEROS_LISTED}, digits={zeros[0].digits})"
        )
        yield Live(code, found)
        yield self._picture("plane")
        yield from _checks(table.checks(rows, _ZEROS_LISTED))

    def _determinant(self) -> Determinant:
        """With any weight that isn't elementary fitted to more digits than the table has."""
        posed = with_values(self._example).within_reach()
        if not posed.weights_are_elementary:
            posed = Approximator(posed, []).at(_FIT_BITS)
        return Determinant(posed, folded(posed.equation), arithmetic())

    def _closing(self) -> Iterator[Block]:
        q, scale = self._q, time_scale(self._q)
        yield Paragraph(
            prose(
                f"To get numbers, {self._words.mapping} folds the three integrals onto one "
                "horizontal line. There the integrand decays like a Gaussian, and the trapezoid "
                "rule converges fast. A zero of $\\Delta$ or a pole of the data adds its residue "
                "if it lies above that line, and a share of it if it lies not far below."
            )
        )
        for finding in self._residuals.higher_contour():
            yield _measured(
                [finding], "A much higher line, with no residues, gives the same values"
            )
        yield Slider(self._frames)
        yield self._picture("profiles")
        yield self._picture("field")
        xs, ts = positions(q, 6), [scale / 5, scale]
        columns = with_fewer_digits(partial(q.table, xs, ts), _DIGITS)
        header: list[Text] = [[Math("x")]]
        header += [[Math(f"q(x,{_decimal(t)})")] for t in ts]
        rows = [
            [f"{approximately(x):.6g}", *(column[k].strings()[0] for column in columns)]
            for k, x in enumerate(xs)
        ]
        code = (
            f"xs, ts = {[*map(str, xs)]!r}, {[*map(exact_text, ts)]!r}\n"
            f"for row in fokas.solve(example).table(xs, ts, digits={columns[0][0].digits}):\n"
            "    for result in row:\n"
            '        print(f"q({result.x}, {result.t}) = {result}")'
        )
        yield Live(code, [Table(header, rows)])
        yield Live("fokas.check(example)", [])

    def _frames(self) -> tuple[list[float], list[float], list[list[float]]]:
        xs, scale = positions(self._q, 103), time_scale(self._q)
        ts = [scale * Rational(k, 40) ** 2 for k in range(1, 41)]
        values = sketch(self._q, xs, ts).tolist()
        return [*map(approximately, xs)], [*map(approximately, ts)], values

    def _picture(self, kind: str) -> Live:
        @cache
        def render(format: str) -> bytes:
            return encoded(figure(self._example, [kind]), format)

        picture = Picture(kind, prose(_CAPTIONS[kind]), render)
        return Live(f"fokas.plot(example, {kind!r});", [picture])


_TOO_LONG = Paragraph(["This problem has too many pieces for its formulas to be written out here."])


def _same_as_notation(posed: PosedProblem) -> set[Expr]:
    """Those of g0(t), g1(t) and f(x, t) that are just what the method means by them."""
    own = [condition.datum.as_expr(t) for condition in posed.conditions]
    own.append(sum(profile.as_expr(x) * timing.as_expr(t) for profile, timing in posed.source))
    names = [*(g(t) for g in notation.BOUNDARY_DATA), notation.source(x, t)]
    return {name for name, value in zip(names, own, strict=True) if name == value}


def _decimal(time: Expr) -> str:
    mantissa, _, exponent = f"{approximately(time):g}".partition("e")
    return mantissa + (rf"\cdot10^{{{int(exponent)}}}" if exponent else "")


def _joined(items: Iterable[str]) -> list[str]:
    *rest, last = items
    return [*[part for item in rest for part in (", ", item)][1:], *[" and "] * bool(rest), last]


def _formulas(equations: Iterable[Basic]) -> Iterator[Block]:
    for equation in equations:
        value = equation.args[-1]
        if isinstance(value, Piecewise) and len(value.args) > _MOST_BRANCHES:
            yield Formula([*pieces(equation.args[0]), rf"{{}}= \text{{{len(value.args)} pieces}}"])
        elif len(parts := pieces(equation)) <= _MOST_PIECES:
            yield Formula(parts)
        else:
            yield Formula([*parts[: _MOST_PIECES // 3], r"\cdots"])
            yield Paragraph(["That is only its start; the whole is too long for this page."])


def _checks(checks: Iterable[Check]) -> Iterator[Block]:
    by_method: dict[str, list[str]] = {}
    for method, how, holds in checks:
        if not holds:
            raise AccuracyError(f"a step of the lesson failed its check: {how}")
        by_method.setdefault(method, []).append(how)
    for kind, sentences in by_method.items():
        yield Paragraph(prose(" ".join(sentences)), _LABELS[kind], "check")


def _measured(findings: list[Finding], claim: str) -> Block:
    worst = max(findings, key=lambda finding: finding.residual or 0)
    how = f"{claim}, to {worst.digits} digits."
    return next(_checks([Check("numerical", how, all(f.holds for f in findings))]))
