"""What each of the solver's heuristics earns: the time without it, over the time with it."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from statistics import geometric_mean, median
from types import ModuleType
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import placement_nb as pn
from bench.families import FAMILIES, Instance, cliffs, mismatched, ramp, rank_one, regional, zipf
from placement_nb.base import threads
from placement_nb.base.compilation import compile_from_now_on
from placement_nb.demand.base import total_means
from placement_nb.model import objective
from placement_nb.solvers import (
    dual_search,
    exact,
    first_prices,
    gain_table,
    multipliers,
    newton,
    primal_dual,
    queues,
    subproblem,
)


def _long_tail(seed: int) -> Instance:
    """Five times as many resources as slots, whose popularity falls slowly."""
    popularity = np.arange(1, 20_001) ** -0.6
    factor = np.random.default_rng(seed).lognormal(-0.5, 1, (20_000, 60))
    return Instance(70 * factor * (popularity / popularity.sum())[:, None], np.full(60, 70))


def _heavy_tails(seed: int) -> Instance:
    few = ramp(1500, 12, 150, seed)
    return Instance(few.data, 10 * few.capacity, "shared negbin", 1)


def _alike_heavy_tails(seed: int) -> Instance:
    """Identical resources with geometric demand, and a slot for every fourth request or so."""
    rng = np.random.default_rng(seed)
    requests = 120 * rng.uniform(0.2, 1, 40)
    capacity = (requests * rng.uniform(0.1, 0.45, 40)).astype(np.int64)
    return Instance(np.tile(requests / 600, (600, 1)), capacity, "shared negbin", 1, r_loc=20)


def _scarce(seed: int) -> Instance:
    return replace(usual := regional(seed), capacity=usual.capacity // 100)


def _crowded(seed: int) -> Instance:
    instance = ramp(3000, 75, 40, seed)
    factor = np.random.default_rng(seed).uniform(0.15, 0.5, 75)
    return replace(instance, capacity=(instance.capacity * factor).astype(np.int64))


def _many_zones(seed: int) -> Instance:
    zones = [pn.Zone(range(j, j + 2**h), h / 8) for h in range(1, 7) for j in range(0, 128, 2**h)]
    return replace(ramp(2500, 128, 8, seed), options={"zones": zones})


def _outgrowing(seed: int) -> Instance:
    """`edge`, where the most popular resource has thousands of requests in a small region."""
    rates = (usual := FAMILIES["edge"](seed)).data.copy()
    rates[0, 20] = 15_000
    return replace(usual, data=rates)


def _outgrowing_few(seed: int) -> Instance:
    """The same with four regions, among which the other popular resources move in long runs."""
    instance = zipf(10**4, [20_000, 30_000, 40_000, 10_000], seed)
    instance.data[0, -1] = 25_000
    return instance


def _hard(shape: str, family: str = "regional") -> Callable[[int], Instance]:
    return lambda seed: cliffs(FAMILIES[family](seed), seed)[shape]


CASES = FAMILIES | {
    "long tail": _long_tail,
    "heavy tails, ample capacity": _heavy_tails,
    "heavy tails, few slots": _alike_heavy_tails,
    "capacity 0.01 x demand": _scarce,
    "spare slots in many regions": mismatched,
    "rank one": lambda seed: rank_one(1000, 30, seed),
    "rank one, 150 regions": lambda seed: rank_one(800, 150, seed),
    "a resource outgrows a region": _outgrowing,
    "a kink, four regions": _outgrowing_few,
    "many zones": _many_zones,
    "few slots, 75 regions": _crowded,
    "capacity 0.1 x demand": _hard("capacity 0.1 x demand"),
    "capacity 10 x demand": _hard("capacity 10 x demand"),
    "negative binomial": _hard("negative binomial, shape 0.1"),
    "identical resources": lambda seed: cliffs(ramp(1000, 100, 10, seed), seed)[
        "identical resources"
    ],
    "identical regions": lambda seed: cliffs(ramp(1000, 100, 10, seed), seed)["identical regions"],
    "deterministic, 200 regions": _hard("deterministic", "edge"),
    "R_loc = 0, 200 regions": _hard("R_loc = 0", "edge"),
}


class Without(NamedTuple):
    heuristic: str
    case: str  # the one that it is there for
    module: ModuleType
    constants: dict[str, Any]  # values that switch it off


def _without(heuristic: str, case: str, module: ModuleType, **constants: Any) -> Without:
    return Without(heuristic, case, module, constants)


search, sweeps, paths = dual_search, multipliers, primal_dual
table, guess = gain_table, first_prices
WITHOUT = [
    _without("nothing", "regional", search, REACH=search.REACH),  # shows the noise
    _without("leaving resources out", "paper", exact, SURE_CEILING=-1),
    _without("taking all of high ceiling", "paper", exact, SURE_CEILING=inf),
    _without("counting their further copies", "paper", exact, _further_copies=lambda *_: 0),
    _without("a few more resources", "long tail", exact, MORE_ROWS=1),
    _without("ceilings by the busiest region", "long tail", objective, peak_means=total_means),
    _without("screening", "catalogue", table, SCREEN_BELOW=0.0),
    _without("no screening in small tables", "paper", table, FEW_CELLS=0),
    _without("depth beyond the mean", "regional", table, DEVIATIONS=0.0, LEAST_SPARE=0.0),
    _without("more in small tables", "paper", table, SAFE_DEVIATIONS=table.DEVIATIONS),
    _without(
        "more for spare slots", "capacity 10 x demand", table, MOST_DEVIATIONS=3.0, MOST_SPARE=0
    ),
    _without("rows that take turns", "capacity 10 x demand", subproblem, TOGETHER=1),
    _without("chunks, on both cores", "catalogue", threads, CHUNK=2**40),
    _without("prices above the largest gain", "capacity 0.01 x demand", table, ABOVE_TOP=1),
    _without("a first price", "edge", guess, FIRST_PRICE=1.0),
    _without("a higher one for few slots", "capacity 0.1 x demand", guess, SCARCITY=0),
    _without("one near the last ceiling", "paper", guess, ABOVE_LAST=1e99),
    _without("first prices by load", "catalogue", guess, PREMIUM=0),
    _without(
        "limits on the load", "spare slots in many regions", guess, LOADS=(0, inf), BASE_LOAD=1e-9
    ),
    _without("the search", "regional", search, PATH_TIME=(0, 0, 1e-9)),
    _without("stopping when paths are quicker", "paper", search, PATH_TIME=(0, 0, 1e5)),
    _without("counting Python's time in that", "paper", search, EVALUATION_TIME=0),
    _without("going on after a stall", "edge", search, PATIENCE=0, MORE_PATIENCE=0),
    _without("longer after progress", "capacity 10 x demand", search, MORE_PATIENCE=0),
    _without("calling slow progress a stall", "rank one, 150 regions", search, PROGRESS=1.0),
    _without("stopping sooner after them", "edge", search, STALL_COST=0),
    _without("a small first radius", "negative binomial", search, FIRST_RADIUS=1.0),
    _without("a radius that grows", "capacity 10 x demand", search, GROWTH=1),
    _without("one that shrinks", "edge", search, SHRINK=1),
    _without("ignoring tiny steps for it", "capacity 10 x demand", search, LEAST_STEP=1e-12),
    _without("a band that follows the step", "edge", search, BANDS=(1 / 16, 1 / 16)),
    _without("the secant", "spare slots in many regions", search, secant=lambda *_: 0.0),
    _without("the proximal step", "capacity 10 x demand", search, HEAVY_SHARE=inf),
    _without("its second turn", "a kink, four regions", newton, TURNS=1),
    _without("a limit on undercutting", "edge", search, UNDERCUT=inf),
    _without("a limit on a price's fall", "heavy tails, ample capacity", search, MOST_FALL=99),
    _without("equal prices for like regions", "identical regions", search, SYMMETRIC_AFTER=inf),
    _without("a longer search for them", "R_loc = 0, 200 regions", search, TIED_PATH=0),
    _without("the method of multipliers", "rank one", sweeps, MOST_SWEEPS=0, CORRECTIONS=0),
    _without("using it at a kink", "a resource outgrows a region", search, MOST_LEFT=inf),
    _without("its penalties that adapt", "rank one", sweeps, PENALTY_FACTOR=1),
    _without("its leaving a few copies", "rank one, 150 regions", sweeps, FEW_COPIES=0),
    _without("its correction of the prices", "identical resources", sweeps, CORRECTIONS=0),
    _without("discarding one that collapses", "heavy tails, few slots", sweeps, PRICE_KEPT=-inf),
    _without(
        "its cutoff for the queues", "a resource outgrows a region", sweeps, LAST_CHANGES=1e15
    ),
    _without("the queues' cutoff", "edge", search, REACH=1e9, MOST_REACH=1e9),
    _without("a higher one for many regions", "edge", search, MORE_REACH=0),
    _without("longer queues in small tables", "few slots, 75 regions", queues, LEAST_ENTRIES=0),
    _without("filling them again", "many zones", paths, SCANS=inf),
    _without("waiting before that", "deterministic, 200 regions", paths, SCANS=0, SCANS_PER_ARC=0),
    _without("breaking ties first", "R_loc = 0, 200 regions", paths, BREAK_TIES_FROM=inf),
]
USUAL = "paper", "regional", "catalogue", "edge", "history"
SECONDS = 0.5  # for each ratio, but at least two pairs of solves


def _seconds(instance: Instance) -> float:
    began = time.perf_counter()
    instance.solve()
    return time.perf_counter() - began


def _ratio(instance: Instance, without: Without, seconds: float) -> float:
    """The median over pairs of solves, since a shared machine changes its speed within seconds."""
    ratios: list[float] = []
    began = time.perf_counter()
    while len(ratios) < 2 or time.perf_counter() < began + seconds:
        is_first = len(ratios) % 2 == 0  # the second solve of a pair tends to be the quicker
        before = _seconds(instance) if is_first else 0.0
        with patch.multiple(without.module, **without.constants):
            changed = _seconds(instance)
        ratios.append(changed / (before if is_first else _seconds(instance)))
    return median(ratios)


def ablation(seeds: range) -> Iterator[dict[str, Any]]:
    usual = [FAMILIES[name](seeds[0]) for name in USUAL]
    compile_from_now_on()
    for instance in [*usual, *(CASES[case](seeds[0]) for case in CASES)]:
        instance.solve()
    for without in WITHOUT:
        own = [_ratio(CASES[without.case](seed), without, SECONDS) for seed in seeds]
        yield {
            "without": without.heuristic,
            "families": geometric_mean(_ratio(each, without, SECONDS / 2) for each in usual),
            "its case": without.case,
            "mean": geometric_mean(own),
            "worst": max(own),
        }
