"""The README's code and commands run as they are written."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tools import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")
GUIDES = sorted(path.name for path in ROOT.glob("*.md"))


def blocks(language):
    return re.findall(rf"^```(?:{language})\n(.*?)^```", README, re.MULTILINE | re.DOTALL)


def run(command, folder):
    env = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "agg", "PYTHON": sys.executable}
    shutil.copytree(ROOT / "data", folder / "data")
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_python_blocks_run_in_order(tmp_path):
    assert blocks("python")
    run([sys.executable, "-c", "\n".join(blocks("python"))], tmp_path)


def test_the_commands_run_in_order(tmp_path):
    text = "".join(blocks("sh|bash")).replace("\\\n", " ")
    commands = re.findall(r"^(?:\S*/)?placement-nb (.*)", text, re.MULTILINE)
    assert commands
    script = "\n".join(f'"$PYTHON" -m placement_nb {words}' for words in commands)
    run(["sh", "-exc", script], tmp_path)


@pytest.mark.parametrize("name", GUIDES)
def test_the_targets_extras_and_files_that_a_guide_names_exist(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    code = "\n".join(re.findall(r"`+([^`]+)`+", text))
    assert set(re.findall(r"^make ([\w-]+)", code, re.MULTILINE)) <= set(targets)
    extras = re.findall(r"^(\w+) =", (ROOT / "settings.ini").read_text(), re.MULTILINE)
    for named in re.findall(r"pip install .*\[([\w,]+)\]", code):
        assert set(named.split(",")) <= set(extras)
    links = re.findall(r"\]\(([^):#]+)[)#]", text)
    assert [link for link in links if not (ROOT / link).exists()] == []
