import json
import re

import nbformat
import pytest
import sympy
from sympy import Rational

import fokas
from fokas import Problem, lam
from fokas.lessons import course, syllabus
from fokas.lessons.content import Composer
from fokas.lessons.stretching import stretched
from fokas.lessons.variants import variants
from fokas.problems.problem import posed_of

TOPICS = {topic.name: topic for topics in syllabus.SYLLABUS.values() for topic in topics}
ROD = ["q(0) = 0", "q(1) = 0"]


@pytest.fixture
def short(monkeypatch):
    monkeypatch.setattr(course, "SYLLABUS", {"Rods": [TOPICS["dirichlet"], TOPICS["robin"]]})


def prose_of(path):
    return "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)


def test_a_course_is_linked_and_leaves_other_files(short, cli, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert cli("course", "-o", tmp_path, "--format", "ipynb", "--exercises").exit_code == 0
    links = {
        path.stem: set(re.findall(r"\]\(([\w-]+)\.ipynb\)", prose_of(path)))
        for path in tmp_path.glob("*.ipynb")
    }
    assert links == {
        "index": {"01-dirichlet", "02-robin"},
        "01-dirichlet": {"index", "02-robin"},
        "02-robin": {"index", "01-dirichlet"},
        "01-dirichlet-answers": set(),
        "02-robin-answers": set(),
    }
    assert TOPICS["robin"].teaches in prose_of(tmp_path / "index.ipynb")
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_failed_course_loses_nothing_and_leaves_nothing(short, monkeypatch, tmp_path):
    def fail(self, closing):
        raise fokas.AccuracyError("out of reach", "q0")

    monkeypatch.setattr(Composer, "lesson", fail)
    (old := tmp_path / "index.html").write_text("old")
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(fokas.AccuracyError, match="q0: out of reach"):
            fokas.course(folder)
    assert (old.read_text(), list(tmp_path.iterdir())) == ("old", [old])


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["course", "-o", "new", "--format", "pdf"], "html, md, tex, ipynb"),
        (["course", "-o", "file"], "can't write"),
        (["explain", "photocell", "-o", "a.md", "--variants", "51"], "50"),
        (["explain", "photocell", "-o", "a.md", "--variants", "0"], "50"),
        (["explain", "photocell", "-o", "a.md", "--variants", "2"], "a-2-answers.md: can't write"),
    ],
)
def test_bad_requests_are_refused_first(cli, monkeypatch, tmp_path, words, complaint):
    monkeypatch.delattr(Composer, "lesson")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("")
    (tmp_path / "a-2-answers.md").mkdir()
    result = cli(*words)
    assert (result.exit_code, len(list(tmp_path.iterdir()))) == (2, 2)
    assert complaint in result.stderr


def test_the_syllabus_says_what_is_so():
    problems = {name: topic.problem() for name, topic in TOPICS.items()}
    kinds = {name: fokas.verdict(problem).kind for name, problem in problems.items()}
    assert kinds.pop("short-reach") == "partial"
    assert kinds.pop("counting") == "ill-posed"
    assert set(kinds.values()) == {"covered", "solvable"}
    narrow = fokas.derive(problems["narrow-cell"])
    assert sympy.limit(narrow.Delta, narrow.parameters["a"], 0) == sympy.cos(lam)
    riemann = sum(sympy.cos(Rational(j, 2)) for j in range(3)) / 3
    assert abs(fokas.derive(problems["sampled-weight"]).Delta.subs(lam, 1) - riemann).n() < 1e-14


@pytest.mark.parametrize(
    "problem",
    [
        *map(fokas.load, ["photocell", "dirichlet", "three-point", "column", "thermoelastic"]),
        Problem(K="c*box(0, 1/2)", q0="c*x"),
        Problem(
            conditions=["q(0) = a*q_x(0)", "q(1) = -b*q_x(1)"], q0=1, assume=["0 < a", "0 < b"]
        ),
        Problem(
            equation="2*u_t = u_xx + x*box(0, 1, t)", conditions=["u(0) = t", "u(1) = 0"], q0=0
        ),
    ],
    ids=range(8),
)
def test_variants_differ_in_their_answers_and_can_be_rebuilt(problem):
    found = variants(problem, 4)
    assert [v.portable_keys() for v in variants(problem, 2)] == [
        v.portable_keys() for v in found[:2]
    ]
    assert {fokas.verdict(each).kind for each in found} == {fokas.verdict(problem).kind}
    rebuilt = [Problem(**json.loads(json.dumps(each.portable_keys()))) for each in found]
    assert [each._repr_latex_() for each in rebuilt] == [each._repr_latex_() for each in found]
    deltas = [fokas.derive(each).Delta for each in rebuilt]
    shapes = {round(abs(complex(d.subs(lam, 0.7) / d.subs(lam, 0.3))), 9) for d in deltas}
    assert len(shapes) == 4


def test_variants_keep_the_order_of_breakpoints_and_what_is_assumed():
    problem = Problem(
        K="box(0, a) + h*box(a, b)",
        q0="cos(n*pi*x)*box(c, 1)",
        parameters={"b": "1/2", "c": "b + 1/10"},
        assume=["a < b", "h > 1", "n is whole"],
    )
    found = variants(problem, 6)
    for each in found:
        a, b, c, h, n = (each.parameters[name] for name in "abchn")
        assert (0 < a < b, c < 1, c - b, h > 1, n.is_Integer) == (
            True,
            True,
            Rational(1, 10),
            True,
            True,
        )
        assert max(a.q, b.q, h.q) <= 10
    assert all(len({each.parameters[name] for each in found}) > 2 for name in "abhn")


def test_values_that_would_merge_two_pieces_are_passed_over():
    found = variants(Problem(K="a*box(0, 1/2) + b*box(1/2, 1)", q0=1), 3)
    assert [len(posed_of(each).weights[0].pieces) for each in found] == [2, 2, 2]


def test_abstract_data_stay_abstract():
    _, second = variants(Problem(K="K(x)", q0="f(x)*x"), 2)
    assert (second.domain, *map(str, posed_of(second).abstract)) == ((0, 2), "K(x)", "f(x)")


@pytest.mark.parametrize(
    "keys", [{"conditions": ROD}, {"K": "x*box(0, 1/5)", "g0": 0}, {"K": "delta(x, 1)", "L": 1}]
)
def test_stretching_is_the_heat_equations_scaling(keys):
    problem = Problem(q0="x*box(2/5, 3/5)", **keys)
    short = fokas.solve(problem).evaluate("1/4", "1/10", digits=12)
    long = fokas.solve(stretched(problem, Rational(3))).evaluate("3/4", "9/10", digits=12)
    assert abs(short.value - long.value) < 1e-11 * abs(short.value)


def test_there_are_as_many_variants_as_the_limit():
    assert len({each.domain for each in variants(Problem(conditions=ROD, q0=1), 50)}) == 50


def test_a_swift_flow_has_variants_too():
    assert len({each.domain for each in variants(fokas.load("sharp-front"), 3)}) == 3


def test_variants_that_would_be_alike_are_refused():
    with pytest.raises(fokas.InputError, match="more than 1 with different answers"):
        variants(Problem(K=1, q0=lambda x: x * x), 2)


def test_each_variant_gets_a_sheet_and_its_answers(tmp_path):
    shares = []
    paths = fokas.explain(
        fokas.load("dirichlet"), tmp_path / "w.ipynb", variants=2, progress=shares.append
    )
    assert [path.stem for path in paths] == ["w-1", "w-1-answers", "w-2", "w-2-answers"]
    assert [re.search(r"Variant \d", prose_of(path))[0][-1] for path in paths] == [*"1122"]
    assert "domain=['0', '2']" in prose_of(paths[2])
    assert shares == [0.5, 1]
