"""The measurements. Each part yields the rows of one table."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import placement_nb as pn
from bench import peers
from bench.ablation import ablation
from bench.families import FAMILIES, Instance, cliffs, mismatched, ramp, rank_one, tenfold, zipf
from placement_nb.base.compilation import compile_from_now_on

Rows = Iterator[dict[str, Any]]
ROOT = Path(__file__).parent.parent


def repeated(call: Callable[[], tuple[float, Any]], seconds: float = 1) -> tuple[float, Any]:
    """The median time of up to nine calls, stopping once `seconds` are spent, and a result."""
    times: list[float] = []
    while len(times) < 9 and sum(times) < seconds:
        taken, result = call()
        times.append(taken)
    return median(times), result


def ours(instance: Instance, method: str = "auto") -> tuple[float, float]:
    """Seconds from the arrays to the certified plan, with compilation warm, and its net revenue."""
    compile_from_now_on()
    began = time.perf_counter()
    while method == "auto" and time.perf_counter() < began + 0.1:
        instance.solve()
    seconds, plan = repeated(lambda: peers.timed(lambda: instance.solve(method)))
    if not plan.gap < 1e-9:
        raise SystemExit(f"{method} ended with a gap of {plan.gap}")
    return seconds, plan.expected_revenue - (plan.objective - plan.expected_cost)


def agree(revenue: float, other: float, name: str) -> None:
    if abs(revenue - other) > 1e-6 * max(1, revenue):  # the peers round costs and drop tiny tails
        raise SystemExit(f"the optima differ: ours is {revenue!r}, {name}'s is {other!r}")


def race(instance: Instance) -> dict[str, float]:
    seconds, revenue = ours(instance)
    network = peers.network(instance)
    theirs, other = repeated(lambda: peers.ortools(network))
    agree(revenue, other, "OR-Tools")
    return {"ours, s": seconds, "OR-Tools, s": theirs, "ratio": theirs / seconds}


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result, status = function(*arguments), Path("/proc/self/status")
    if not status.exists():
        return result, float("nan")
    return result, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024


def alone(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result of a call in a new process, and that process's peak memory in MiB (on Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _once(name: str, peer: bool) -> None:
    instance = FAMILIES[name](0)
    peers.ortools(peers.network(instance)) if peer else instance.solve()


def families(seeds: range) -> Rows:
    for name, make in FAMILIES.items():
        races = [race(make(seed)) for seed in seeds]
        row = {key: median(r[key] for r in races) for key in races[0]}
        yield (
            {"family": name}
            | row
            | {
                "lowest ratio": min(r["ratio"] for r in races),
                "ours, MiB": alone(_once, name, False)[1],
                "OR-Tools, MiB": alone(_once, name, True)[1],
            }
        )


def _tenfold(seed: int) -> tuple[float, float]:
    smaller = ours(FAMILIES["catalogue"](seed))[0]
    instance = tenfold(seed)
    return smaller, median(peers.timed(lambda: instance.solve().gap)[0] for _ in range(3))


def million(seeds: range) -> Rows:
    for seed in seeds[:4]:
        (smaller, larger), peak = alone(_tenfold, seed)
        row = {"seed": seed, "catalogue, s": smaller, "tenfold, s": larger}
        yield row | {"ratio": larger / smaller, "MiB": peak}


def hard(seeds: range) -> Rows:
    cases = cliffs(FAMILIES["regional"](seeds[0]), seeds[0])
    wide = cliffs(FAMILIES["edge"](seeds[0]), seeds[0])
    for name in (
        "deterministic",
        "identical resources",
        "identical regions",
        "both identical",
        "R_loc = 0",
    ):
        cases[f"{name}, 200 regions"] = wide[name]
    cases["spare slots in many regions"] = mismatched(seeds[0])
    cases["rank one, 60 regions"] = rank_one(5000, 60, seeds[0])
    for name, instance in cases.items():
        yield {"case": name} | race(instance)


def others(seeds: range) -> Rows:
    """Seconds for every solver, at the sizes that it finishes in a minute or so."""
    sizes = {
        "10 resources, 20 slots": (zipf(10, [10, 6, 4], None), 5),
        "1,000 resources, 1,000 slots": (zipf(1000, [500, 300, 200], None), 4),
        "paper": (FAMILIES["paper"](0), 3),
    }
    for size, (instance, count) in sizes.items():
        network, (seconds, revenue) = peers.network(instance), ours(instance)
        solvers: dict[str, Callable[[], tuple[float, float]]] = {
            "OR-Tools": lambda n=network: repeated(lambda: peers.ortools(n)),
            "bg": lambda i=instance: ours(i, "bg"),
            "HiGHS": lambda n=network: repeated(lambda: peers.highs(n)),
            "networkx": lambda n=network: repeated(lambda: peers.networkx(n)),
            "ssp": lambda i=instance: ours(i, "ssp"),
        }
        row = {"size": size, "auto": seconds}
        for name in list(solvers)[:count]:
            row[name], other = solvers[name]()
            agree(revenue, other, name)
        yield row


def growth(seeds: range) -> Rows:
    """`regional`, with one of its three sizes changed at a time."""
    axes = {
        "resources": [1000, 3000, 10**4, 3 * 10**4, 10**5],
        "regions": [3, 10, 30, 100],
        "slots": [11_000, 33_000, 110_000, 330_000, 1_100_000],
    }
    for axis, sizes in axes.items():
        for size in sizes:
            m, k, slots = (
                {"resources": 10**4, "regions": 10, "slots": 110_000} | {axis: size}
            ).values()
            instance = ramp(m, k, round(2 * slots / (k * (k + 1))), seeds[0])
            yield {"axis": axis, "size": size} | race(instance)


def _sparse_history(events: int, periods: int, resources: int, regions: int) -> float:
    rng, popularity = np.random.default_rng(0), 1 / np.arange(1, resources + 1)
    resource = rng.choice(resources, events, p=rng.permutation(popularity) / popularity.sum())
    where = rng.integers(0, periods, events), resource, rng.integers(0, regions, events)
    axes = {"periods": range(periods), "resources": range(resources), "regions": range(regions)}

    def solve() -> float:
        history = pn.demand.Scenarios.from_events(*where, np.ones(events, int), **axes)
        return pn.solve(pn.Problem(history, 1000), progress=False).gap

    return peers.timed(solve)[0]


def sparse(seeds: range) -> Rows:
    """Histories that are nearly all zeros, with Zipf resources and 1,000 slots in each region."""
    year_of_hours = [(events, 8760, 10**5, 20) for events in (10**5, 10**6, 10**7)]
    for sizes in [*year_of_hours, (3 * 10**6, 30, 500_000, 200)]:
        seconds, peak = alone(_sparse_history, *sizes)
        row = dict(zip(("requests", "periods", "resources", "regions"), sizes, strict=True))
        yield row | {"seconds": seconds, "MiB": peak}


def start(seeds: range) -> Rows:
    """The demo's whole command, first with nothing compiled."""
    command = [sys.executable, "-c", "from placement_nb.cli import main; main()", "demo"]
    with tempfile.TemporaryDirectory() as cache:

        def run() -> object:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            return subprocess.run(
                command, cwd=ROOT, env=environment, capture_output=True, check=True
            )

        cold, warm = peers.timed(run)[0], repeated(lambda: peers.timed(run), 5)[0]
    yield {"run": "first", "seconds": cold}
    yield {"run": "later", "seconds": warm}


PARTS = {
    part.__name__: part
    for part in (families, million, hard, others, growth, sparse, ablation, start)
}
