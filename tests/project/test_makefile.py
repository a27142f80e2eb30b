"""`make test` runs each of its parts, and fails if any does."""

import os
import shutil
import subprocess

import pytest

from tools import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")

PARTS = [
    "pip install",
    "tools.export --check",
    "ruff check",
    "ruff format --check",
    "lint-imports",
    "mypy",
    "tools.kernels",
    "pytest",
    "tools.check",
]
STUB = """#!/bin/sh
echo "$0 $*" >> calls
case "$0 $*" in *"$BROKEN"*) exit 1; esac
"""


def make_test(folder, broken):
    """The exit status and the calls of `make test`, with stubs of which only `broken` fails."""
    for name in ("Makefile", "settings.ini", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    (programs := folder / ".venv/bin").mkdir(parents=True)
    (folder / ".venv/has-python").touch()
    for name in ("python", "ruff", "lint-imports", "mypy"):
        (programs / name).write_text(STUB)
        (programs / name).chmod(0o755)
    env = {"PATH": os.environ["PATH"], "BROKEN": broken}  # none of an outer make's variables
    done = subprocess.run(["make", "test"], cwd=folder, env=env, capture_output=True)
    return done.returncode, (folder / "calls").read_text()


def test_every_part_runs_once(tmp_path):
    status, calls = make_test(tmp_path, "nothing is broken")
    assert status == 0
    assert [calls.count(part) for part in PARTS] == [1] * len(PARTS)


@pytest.mark.parametrize("part", PARTS)
def test_a_failure_of_any_part_fails_the_command(part, tmp_path):
    status, calls = make_test(tmp_path, part)
    assert status != 0 and part in calls
