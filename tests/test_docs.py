"""The manual's examples run, and print what they show. `...` stands for any text."""

import doctest
import re
import shlex
import tomllib
from decimal import Decimal

import pytest

import fokas
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted
    assert not outcome.failed


@pages_with("console")
def test_command_line_examples(page, cli):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        result = cli(*shlex.split(command)[1:])
        assert result.exit_code == 0, result.stderr
        assert doctest.OutputChecker().check_output(
            shown, result.stdout, doctest.ELLIPSIS | doctest.DONT_ACCEPT_BLANKLINE
        ), result.stdout


@pages_with("toml")
def test_problem_files(page):
    for text in blocks(page, "toml"):
        problem = fokas.Problem(**tomllib.loads(text, parse_float=Decimal))
        assert fokas.verdict(problem).kind != "ill-posed"


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in fokas.__all__ if not re.search(rf"[`.]{name}\b", manual)] == []
