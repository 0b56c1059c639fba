"""The problem, and the plan of the lesson."""

import re
from collections.abc import Iterable, Iterator

from sympy import Add, Expr, Mul, Piecewise, Symbol

from derive.errors import InputError
from derive.functions.formula import Supplied
from derive.functions.piecewise import PiecewiseFunction
from derive.method.assumptions import assumptions
from derive.method.notation import BOUNDARY_DATA, q, source
from derive.record.statement import applied_to_q, q_t, slope
from derive.record.working_names import WEIGHT
from derive.symbols import initial_datum, t, x, y
from fokas.lessons.blocks import Cited, Live, Math, Paragraph, Quoted, Section, Text
from fokas.lessons.draft import Draft
from fokas.lessons.layout import Span
from fokas.lessons.setting import Setting, fits
from fokas.problems.problem import symbols_of, written_equation
from fokas.text.typeset import latex

_MOST_PIECES = 6
_SYMBOLS = {*"EGHPRUVXYcfnr", "Delta", "Phi", "varphi", "theta", "gamma", "zeta"}
_SYMBOLS |= {"kappa", "psi", "rho", "sigma", "omega", "ω"}
_SYMBOLS |= {f"{letter}{j}" for letter in "fghp" for j in ("0", "1", "_0", "_1")}
_SUBSCRIPTS = str.maketrans("01", "₀₁")


def problem(setting: Setting) -> Section:
    w = Draft(setting, "")
    w.say(
        "This lesson solves one problem by the Fokas method, as P. D. Miller and D. A. Smith set "
        "it out in “The diffusion equation with nonlocal data”. It asks for Fourier inversion, and "
        "for contour integrals as far as residues. We look for $q(x,t)$, for $@a<x<@b$ and $t>0$, "
        "with"
    )
    _statement(w, setting)
    _data(w, setting)
    w.add(*map(Paragraph, _remarks(setting)), Live(_setup(setting), []))
    with w.revealing("notes"):
        w.add(*map(Paragraph, _notes(setting)))
    w.add(setting.pictures.picture("data"))
    w.add(*[setting.pictures.picture("drives")] * setting.pictures.has_drives)
    w.say(
        "The method has three stages. First we suppose that there is a smooth solution, and find a "
        "relation between its transforms. Then we solve that relation for what isn't given, and so "
        "reach a formula. That stage is called the Dirichlet-to-Neumann map, after the case in "
        "which the ends' values are given and their slopes are found. Last we confirm that the "
        "formula is a solution. After that we turn it into a series, and into numbers."
    )
    return w.section()


def _statement(w: Draft, setting: Setting) -> None:
    coefficients = list(enumerate(setting.names.equation.coefficients))[::-1]
    terms = [(size, slope(k)(x, t)) for k, size in coefficients]
    w.show(q_t(x, t), [*terms, *[source(x, t)] * setting.has_source], label="equation")
    w.show(q(x, 0), initial_datum(x), label="initial")
    for j, datum in enumerate(BOUNDARY_DATA):
        left, read = setting.applied(j, q(y, t), slope(1)(y, t)), setting.fitted
        if setting.route == "weighted" and j == 0:
            left = Span((WEIGHT(x), q(x, t)), x, setting.a, setting.b)
        elif setting.route == "general" and fits(own := applied_to_q(setting.posed.functionals[j])):
            left, read = own, setting.audit.condition
        w.show(left, datum(t), label=f"condition-{j}", read=read)


def _data(w: Draft, setting: Setting) -> None:
    posed = setting.posed
    data = {WEIGHT(x): posed.weights[0]} if setting.route == "weighted" else {}
    data |= {initial_datum(x): posed.initial} if posed.initial is not None else {}
    data |= {g(t): c.datum for g, c in zip(BOUNDARY_DATA, posed.conditions, strict=True)}
    formulas = {name: _formula(function, name.args[0]) for name, function in data.items()}
    if setting.has_source:
        factors = [[_formula(p, x), _formula(h, t)] for p, h in posed.source]
        known = all(None not in pair for pair in factors)
        formulas[source(x, t)] = Add(*[Mul(*pair) for pair in factors]) if known else None
    shown = {name: f for name, f in formulas.items() if f is not None and f != name}
    if shown:
        w.say("The data are")
    for name, formula in shown.items():
        w.show(name, formula, read=setting.audit.datum)
    if unwritten := [Math(latex(name)) for name, formula in formulas.items() if formula is None]:
        w.add(Paragraph(["There is no short formula for ", *_joined(unwritten), "."]))


def _formula(function: PiecewiseFunction, variable: Symbol) -> Expr | None:
    if len(function.pieces) > _MOST_PIECES:
        return None
    formula = function.as_expr(variable)
    cases = formula.args if isinstance(formula, Piecewise) else [(formula, True)]
    return formula if all(fits(e) for e, _ in cases) and not formula.has(Supplied) else None


def _remarks(setting: Setting) -> Iterator[Text]:
    posed, given = setting.posed, setting.given
    if values := [Math(latex(each)) for each in setting.names.definitions]:
        yield ["In the equation, ", *_joined(values), "."]
    if (capacity := written_equation(setting.problem).capacity) != 1:
        divided = "The equation has been divided by its coefficient of "
        yield [divided, Math("q_t"), ", which was ", Math(latex(capacity)), "."]
    if claims := [Math(latex(claim)) for claim in assumptions(posed)]:
        yield ["We assume that ", *_joined(claims), "."]
    if setting.verdict.kind == "partial":
        low, high = (Math(latex(end)) for end in given.domain)
        yield [
            *("The problem was posed from ", low, " to ", high, ", but the conditions look only "),
            "at the interval above. Beyond it, q would have to be continued from its value and "
            "slope at one point. That is the sideways heat problem, which is ill posed, so the "
            "formula that we find says nothing there.",
        ]
    elif setting.route == "weighted" and posed.equation.is_heat:
        yield ["This is the paper's problem. ", *_coverage(setting)]
    yield from _choices(setting)
    taken = _SYMBOLS | {*["nu", "xi", "ν", "ξ"] * (not posed.equation.is_heat)}
    taken |= {"K"} if setting.route == "weighted" else set()
    own = symbols_of(setting.problem) | {call.name: call for call in posed.abstract}
    meant = {WEIGHT(x): posed.weights[0].as_expr(x)} if setting.route == "weighted" else {}
    meant |= {
        g(t): c.datum.as_expr(t) for g, c in zip(BOUNDARY_DATA, posed.conditions, strict=True)
    }
    for name in sorted(own.keys() & taken):
        if meant.get(own[name]) != own[name] and own[name] != source(x, t):
            unrelated = " has nothing to do with the method's symbol of that name."
            yield ["The problem's own ", Math(latex(own[name])), unrelated]


def _coverage(setting: Setting) -> Text:
    """Without the reason why it is solvable, which the lesson goes on to give."""
    reason = Quoted(_typeset(setting.verdict.reason.partition(" Δ keeps")[0]))
    if setting.verdict.kind == "covered":
        joint = ", " if reason.startswith("provided") else ": "
        return ["Its Theorem 1.1 covers it" + joint, reason]
    return [
        "Its Theorem 1.1 asks for more than we have: ",
        reason,
        " We shall see that the method works all the same.",
    ]


def _choices(setting: Setting) -> Iterator[Text]:
    names = symbols_of(setting.problem)
    values = {symbol: setting.example.parameters[name] for name, symbol in names.items()}
    formulas = setting.chosen.get("functions", {})
    values |= {call: formulas[call.name] for call in setting.posed.abstract}
    choices: list[str] = [Math(f"{latex(name)} = {_decimal(v)}") for name, v in values.items()]
    choices += ["a box on the middle fifth as the initial datum"] * ("q0" in setting.chosen)
    if choices:
        yield ["For pictures and numbers we take ", *_joined(choices), "."]


def _decimal(value: Expr) -> str:
    """A long fraction that was given as a decimal is shown as one."""
    if value.is_Rational and value.q > 100 and 10**12 % value.q == 0 and abs(value) < 10**3:
        return f"{float(value):.12f}".rstrip("0")
    return latex(value)


def _notes(setting: Setting) -> Iterator[Text]:
    solution = setting.solution
    labels = {c.key: f"condition-{j}" for j, c in enumerate(setting.posed.conditions)}
    lead = "With those choices, in " if setting.chosen or symbols_of(setting.problem) else "In "
    for note in solution.notes:
        key, _, words = note.partition(": ")
        if key in labels:
            yield [lead, Cited(labels[key]), ", ", Quoted(_typeset(words))]
        elif note != str(solution.verdict):
            yield ["Note on ", Quoted(_typeset(note))]


def _typeset(words: object) -> str:
    return re.sub(r"\b[qg][01]\b", lambda name: name[0].translate(_SUBSCRIPTS), str(words))


def _setup(setting: Setting) -> str:
    try:
        keys = "".join(f"    {k}={v!r},\n" for k, v in setting.problem.portable_keys().items())
    except InputError:
        keys = "    # This problem has a Python function in it: put its keys here.\n"
    chosen = setting.chosen
    values = {name: setting.example.parameters[name] for name in symbols_of(setting.problem)}
    changes = [f"q0={chosen['q0']!r}"] if "q0" in chosen else []
    for key, given in (("parameters", values), ("functions", chosen.get("functions", {}))):
        changes += [f"{key}={ {name: str(each) for name, each in given.items()}!r}"] * bool(given)
    example = f"problem.replace({', '.join(changes)})" if changes else "problem"
    return (
        "import fokas\n\n"
        "# Change the problem here and run the notebook again: the cells follow, though not the "
        "text.\n"
        f"problem = fokas.Problem(\n{keys})\n"
        f"example = {example}  # for pictures and numbers\n"
        "d = fokas.derive(problem)\nprint(d.verdict)"
    )


def _joined(items: Iterable[str]) -> list[str]:
    *rest, last = items
    return [*[part for item in rest for part in (", ", item)][1:], *[" and "] * bool(rest), last]
