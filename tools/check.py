"""Run notebooks for their checks alone: python -m tools.check [NOTEBOOK_OR_FOLDER ...]

Most of a notebook's time in a fresh kernel goes into imports. So here each runs in a process of
its own that is forked from one that has made them. Every cell runs, and every result is rendered.
`tools.run` uses real kernels, and can save the outputs.
"""

import json
import multiprocessing
import os
import sys
import traceback
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path

from tools import ROOT, notebooks


def failure(path: Path) -> str:
    """Run a notebook in this process. Returns its first failing cell and the traceback, if any."""
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output
    from traitlets.config import Config

    os.chdir(path.parent)
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    errors: list[str] = []
    # IPython shows a failure to render a value, like any other, and carries on.
    shell.showtraceback = lambda *_, **__: errors.append(traceback.format_exc())
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            source = "".join(cell["source"])
            with capture_output():
                result = shell.run_cell(source)
            if errors or not result.success:
                return "\n".join([source, *errors, str(result.error_before_exec or "")])
    return ""


def main(paths: list[Path]) -> int:
    from tools.run import NotebookError, for_each, summary

    os.environ["PYTHONPATH"] = str(ROOT)  # for the programs that a notebook starts
    can_fork = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if can_fork else "spawn")
    if can_fork:
        context.set_forkserver_preload(["tools.warm"])

    def check(path: Path) -> None:
        with ProcessPoolExecutor(1, context) as process:
            try:
                trouble = process.submit(failure, path).result()
            except BrokenExecutor:  # as after a kernel reads beyond an array
                trouble = "Its process died."
        if trouble:
            raise NotebookError(trouble)

    failed = for_each(paths, check)
    print(summary(paths, failed))
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(notebooks(*map(Path, sys.argv[1:]))))
