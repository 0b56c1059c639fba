import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.conftest import ROOT


@pytest.mark.parametrize("name", ["derive", "numerics"])
def test_a_users_own_module_is_named_and_not_run(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("print('ran')\n")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    result = subprocess.run(
        [sys.executable, "-c", "import fokas"],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert f"{name}.py hides it" in result.stderr
    assert not result.stdout


@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installs_and_runs_outside_the_checkout(tmp_path, route):
    def run(*command, cwd=tmp_path):
        done = subprocess.run(
            list(map(str, command)), cwd=cwd, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    if route == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
        (target,) = tmp_path.glob("*.whl")
    else:
        identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        for words in (("init",), ("add", "."), (*identity, "commit", "-m", "Test")):
            run("git", *words, cwd=source)
        target = f"git+{source.as_uri()}"
    home = tmp_path / "environment"
    venv.create(home)
    # The dependencies are borrowed from this environment, so that the test needs no network.
    packages = sysconfig.get_path("purelib", vars={"base": home})
    with open(os.path.join(packages, "borrowed.pth"), "w") as file:
        file.write(sysconfig.get_path("purelib"))
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    run(
        scripts / "python",
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        target,
    )
    shutil.rmtree(source, ignore_errors=True)
    assert str(home) in run(scripts / "python", "-c", "import fokas; print(fokas.__file__)")
    assert "sin(4*λ/5)" in run(scripts / "fokas", "derive", "photocell")
    assert "0.2389163606" in run(
        scripts / "fokas", "solve", "photocell", "--x", "1/2", "--t", "0.05"
    )
