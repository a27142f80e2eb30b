"""Run notebooks, each in a fresh kernel: python -m tools.run [--save] [NOTEBOOK_OR_FOLDER ...]"""

import argparse
import os
import re
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from tools import ROOT, notebooks
from tools.export import clean


class NotebookError(Exception):
    """A cell failed. The message is its traceback."""


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Run `notebook` in `folder`, on this checkout's package, and fill in its outputs."""
    paths = {"PYTHONPATH": ROOT, "PATH": Path(sys.executable).parent}
    env = os.environ | {
        name: os.pathsep.join(filter(None, [str(first), os.environ.get(name)]))
        for name, first in paths.items()
    }
    with tempfile.TemporaryDirectory() as scratch:
        # Kernels that start together can pick the same TCP port. Socket files cannot clash.
        sockets = {"transport": "ipc", "ip": f"{scratch}/k"} if os.name == "posix" else {}
        client = NotebookClient(
            notebook,
            AsyncKernelManager(kernel_name="python3", **sockets),
            timeout=1200,
            startup_timeout=300,
            store_widget_state=False,
            record_timing=False,
            coalesce_streams=True,
        )
        try:
            client.execute(cwd=folder, env=env, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise NotebookError(str(error)) from None
    # A value that fails to display itself leaves a traceback, yet its cell may count as passed.
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                raise NotebookError("\n".join([cell.source, *output.traceback]))


def for_each(paths: Sequence[Path], work: Callable[[Path], None]) -> list[Path]:
    """Do `work` on the notebooks, `JOBS` at a time. Report on each, and return those that fail."""

    def fails(path: Path) -> bool:
        start, trouble = time.perf_counter(), ""
        try:
            work(path)
        except NotebookError as error:
            trouble = "\n" + re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        verdict, seconds = "FAILED" if trouble else "ok", time.perf_counter() - start
        print(f"{verdict:6} {seconds:5.1f} s  {os.path.relpath(path)}{trouble}", flush=True)
        return bool(trouble)

    with ThreadPoolExecutor(int(os.environ.get("JOBS") or min(4, os.cpu_count() or 1))) as pool:
        return [path for path, failed in zip(paths, pool.map(fails, paths), strict=True) if failed]


def summary(paths: Sequence[Path], failed: Sequence[Path]) -> str:
    """The closing lines of a run. They name what failed, whose report may be far above."""
    names = [f"failed: {os.path.relpath(path)}" for path in failed]
    return "\n".join(
        [*names, f"notebooks: {len(paths) - len(failed)} passed, {len(failed)} failed"]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", type=Path)
    parser.add_argument("--save", action="store_true", help="keep the new outputs")
    options = parser.parse_args()

    def run(path: Path) -> None:
        notebook = nbformat.read(path, 4)
        execute(notebook, path.parent)
        if options.save:
            clean(notebook)
            nbformat.write(notebook, path)

    paths = notebooks(*options.places)
    failed = for_each(paths, run)
    print(summary(paths, failed))
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
