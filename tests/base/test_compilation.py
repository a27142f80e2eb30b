"""Small problems need no compiler, and trouble with the cache costs only time."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import placement_nb as pn
from placement_nb.base import compilation, intrinsics, kernel_cache
from placement_nb.base.progress import reporting
from tools import ROOT

KERNELS = """
from constants import FACTOR
from placement_nb.base.compilation import inner, kernel

@inner
def times(x):
    return FACTOR * x

@kernel
def total(values):
    so_far = 0.0
    for value in values:
        so_far += times(value)
    return so_far
"""
LARGE = np.ones(int(compilation.KERNEL_SECONDS / compilation.STEP_SECONDS) + 1)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """A function that imports the kernel above as a new process would, with a cache of its own."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compilation, "_account", compilation._Account())
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "some_kernels.py").write_text(KERNELS)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def start(factor=2):
        (tmp_path / "constants.py").write_text(f"FACTOR = {factor}")
        for name in ("constants", "some_kernels"):
            sys.modules.pop(name, None)
        return compilation.Kernel(__import__("some_kernels").total.__wrapped__)

    return start


def was_loaded(kernel):
    return bool(kernel.compiled.stats.cache_hits)


def test_a_kernel_compiles_for_a_large_call_and_says_so_once(start, capsys):
    first = start()
    assert first(np.ones(3)) == 6 and first.compiled is None
    with reporting(True):
        assert first(LARGE) == 2 * len(LARGE) and not was_loaded(first)
    assert "compiling" in capsys.readouterr().err
    with reporting(True):
        assert (later := start())(LARGE) == 2 * len(LARGE) and was_loaded(later)
    assert "compiling" not in capsys.readouterr().err


def test_after_a_large_problem_small_calls_compile_too(start):
    compilation.compile_from_now_on()
    assert (kernel := start())(np.ones(3)) == 6 and kernel.compiled is not None


@pytest.mark.parametrize("limit", ["KERNEL_SECONDS", "SOLVER_SECONDS"])
def test_many_small_calls_compile_in_the_end(start, monkeypatch, limit):
    monkeypatch.setattr(compilation, "STEP_SECONDS", 0)
    monkeypatch.setattr(compilation, limit, 1e-9)
    kernel = start()
    assert [kernel(np.ones(10_000)) for _ in range(20)] == [20_000] * 20
    assert kernel.compiled is not None
    assert (other := start(factor=3))(np.ones(3)) == 9
    assert (other.compiled is not None) == (limit == "SOLVER_SECONDS")


def test_the_checksum_covers_how_a_kernel_is_compiled(start, monkeypatch):
    function = start().function
    sums = [kernel_cache.checksum(function)]
    monkeypatch.setattr(intrinsics, "CACHE_LINE", 128)
    sums.append(kernel_cache.checksum(function))
    monkeypatch.setattr(intrinsics, "_compile_extremum", lambda function, instruction: None)
    sums.append(kernel_cache.checksum(function))
    monkeypatch.setitem(kernel_cache.OPTIONS, "error_model", "python")
    assert len({*sums, kernel_cache.checksum(function)}) == 4


def test_an_edited_constant_in_another_file_is_noticed(start):
    assert [start(factor)(LARGE) / len(LARGE) for factor in (2, 3, 2)] == [2, 3, 2]


@pytest.mark.parametrize(("suffix", "contents"), [("nbi", b""), ("nbi", b"junk"), ("nbc", b"")])
def test_a_damaged_cache_is_replaced(start, tmp_path, capsys, suffix, contents):
    start()(LARGE)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(contents)
    with reporting(True):
        assert start()(LARGE) == 2 * len(LARGE)
    assert "compiling" in capsys.readouterr().err
    assert (later := start())(LARGE) == 2 * len(LARGE) and was_loaded(later)


def test_a_full_disk_does_not_stop_a_kernel(start, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert start()(LARGE) == 2 * len(LARGE)


def test_a_warm_cache_that_cannot_be_written_is_used(start, monkeypatch):
    start()(LARGE)
    monkeypatch.setattr(kernel_cache, "_is_writable", lambda folder: False)  # root can always write
    assert (later := start())(LARGE) == 2 * len(LARGE) and was_loaded(later)


def test_a_division_by_zero_gives_the_same_either_way(start):
    def bump_and_divide(values):
        values[0] += 1
        return 1 / float(values[1])

    values = np.zeros(2)
    bump_and_divide.__module__ = "__main__"  # keeps it out of the cache
    assert compilation.Kernel(bump_and_divide)(values) == np.inf and values[0] == 1


def test_numba_still_honours_its_undocumented_options(start):
    kernel = start()
    kernel(LARGE)
    (code,) = kernel.compiled.inspect_llvm().values()
    assert "cfunc." not in code

    def allocating():
        return np.empty(3).size

    assert numba.njit(allocating)() == 3
    with pytest.raises(numba.core.errors.NumbaError):  # without reference counts, it cannot
        numba.njit(**compilation.OPTIONS)(allocating)()


def python(code, folder, **env):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | env
    return subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=env, text=True)


def test_the_demo_compiles_nothing(tmp_path):
    code = "import sys; from placement_nb.cli import main; main(['demo']); print(*sys.modules)"
    assert "numba" not in python(code, tmp_path).split()


@pytest.mark.parametrize(
    ("problem", "solves"),
    [
        ("pn.Problem(pn.demand.Poisson(np.random.default_rng(0).random((2000, 3))), 2000)", 2),
        ("pn.instances.zipf(10_000, 1000, 1.0)", 1),
        ("pn.Problem(pn.demand.Poisson([[1] * 10] * 10_000), 10_000)", 0),
    ],
    ids=["medium", "the paper's largest", "large"],
)
def test_how_many_solves_finish_before_anything_is_compiled(tmp_path, problem, solves):
    code = f"""
import numpy as np, placement_nb as pn, time
from placement_nb.base import compilation
time.thread_time = lambda: 0.0  # only what is expected counts, however slow the machine
compilation._dispatcher, done = lambda *_: exit(), 0
try:
    while done < 2:
        pn.solve({problem})
        done += 1
finally:
    print(done)
"""
    assert int(python(code, tmp_path)) == solves


def test_the_solver_runs_with_the_compiler_switched_off(tmp_path):
    code = "import placement_nb as pn; print(pn.solve(pn.instances.zipf(300, 1000, 1.0)).objective)"
    expected = pn.solve(pn.instances.zipf(300, 1000, 1.0), "bg").objective
    assert float(python(code, tmp_path, NUMBA_DISABLE_JIT="1")) == pytest.approx(expected)


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="one core")
def test_set_num_threads_is_obeyed(tmp_path):
    code = "import numba, threading; from placement_nb.base.threads import each\n"
    code += "numba.set_num_threads(1)\n"
    code += "print({t.name for t in each(lambda _: threading.current_thread(), range(9))})"
    assert python(code, tmp_path) == "{'MainThread'}\n"
