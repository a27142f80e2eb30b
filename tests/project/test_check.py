"""The quick run of the notebooks notices every kind of failing cell."""

import re
import subprocess
import sys

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from tools import ROOT

SHY = "class Shy:\n    def _repr_html_(self): return 1 / 0\n"
CELLS = {
    "sound": ["x = 1", "assert x == 1\nx"],
    "asserts": ["assert False"],
    "dies": ["import os; os._exit(0)"],
    "misspelt": ["def ("],
    "fails_to_display": [SHY + "display(Shy())"],
    "fails_to_show_its_result": [SHY + "Shy()"],
    "uses_another_notebooks_name": ["x"],
}


def test_only_the_sound_notebook_passes(tmp_path):
    for name, sources in CELLS.items():
        notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    command = [sys.executable, "-m", "tools.check", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.findall(r"(?m)^ok .*?(\w+)\.ipynb", done.stdout) == ["sound"]
    assert done.stdout.count("FAILED") == len(CELLS) - 1
    assert set(re.findall(r"(?m)^failed: .*?(\w+)\.ipynb", done.stdout)) == set(CELLS) - {"sound"}
