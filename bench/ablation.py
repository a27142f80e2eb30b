"""What each of the solver's heuristics earns: the time without it, over the time with it."""

import time
from collections.abc import Iterator
from math import inf
from statistics import geometric_mean, median
from types import ModuleType
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import sparse

from bench.families import FAMILIES, Instance, cliffs, ramp, regional, zipf
from placement_nb.solvers import (
    dual_search,
    exact,
    first_prices,
    gain_table,
    primal_dual,
    queues,
    relaxation,
    subproblem,
)

Setting = tuple[ModuleType, dict[str, Any]]

# what is taken away: the module, and the values of its constants that switch it off
WITHOUT: dict[str, Setting] = {
    "nothing": (dual_search, {"REACH": dual_search.REACH}),  # shows the noise
    "leaving resources out": (exact, {"SURE_CEILING": -1}),
    "taking every resource of high ceiling": (exact, {"SURE_CEILING": inf}),
    "counting their further copies": (exact, {"SURE_SHARE": 0}),
    "screening": (gain_table, {"SCREEN_BELOW": 0.0}),
    "less screening in long rows": (gain_table, {"LONG_ROW": inf}),
    "no screening in small tables": (gain_table, {"FEW_CELLS": 0}),
    "depth beyond the mean": (gain_table, {"DEVIATIONS": 0.0, "LEAST_SPARE": 0.0}),
    "more depth in small tables": (gain_table, {"SAFE_DEVIATIONS": gain_table.DEVIATIONS}),
    "more depth for ample capacity": (gain_table, {"MOST_DEVIATIONS": 3.0, "MOST_SPARE": 0.0}),
    "rows that take turns": (subproblem, {"TOGETHER": 1}),
    "longer chunks to evaluate": (relaxation, {"LONGER_CHUNKS": 1}),
    "a first price": (first_prices, {"FIRST_PRICE": 1.0}),
    "a first price near the last ceiling": (first_prices, {"ABOVE_LAST": 1e99}),
    "first prices by load": (first_prices, {"PREMIUM": 0}),
    "limits on the load": (first_prices, {"LOADS": (0, inf), "BASE_LOAD": 1e-9}),
    "the search": (dual_search, {"MOST_STALLS": -1}),
    "stopping it when paths are quicker": (
        dual_search,
        {"PATH_TIME": (0, 0, 1e6), "HEAVY_SHARE": 1 / 100},
    ),
    "counting Python's time in that": (dual_search, {"EVALUATION_TIME": 0}),
    "stopping it when it stalls": (dual_search, {"PROGRESS": 1.0, "MOST_STALLS": 20}),
    "a small first radius": (dual_search, {"FIRST_RADIUS": 1.0}),
    "a radius that grows slowly": (dual_search, {"GROWTH": 2.0}),
    "a radius that shrinks fast": (dual_search, {"SHRINK": 2}),
    "ignoring tiny steps for the radius": (dual_search, {"LEAST_STEP": 1e-12}),
    "a band that follows the step": (dual_search, {"BANDS": (dual_search.FIRST_BAND,) * 2}),
    "remembering the last curvature": (dual_search, {"MEMORY": 0.0}),
    "the proximal step": (dual_search, {"HEAVY_SHARE": inf}),
    "a limit on undercutting": (dual_search, {"UNDERCUT": inf}),
    "a limit on the fall of a price": (dual_search, {"MOST_FALL": 99}),
    "equal prices for like regions": (dual_search, {"SYMMETRIC_AFTER": inf}),
    "a longer search for like regions": (dual_search, {"TIED_PATH": 0}),
    "the queues' cutoff": (dual_search, {"REACH": 1e9, "MOST_REACH": 1e9}),
    "a higher cutoff for many regions": (dual_search, {"MORE_REACH": 0}),
    "queues of more than two entries": (queues, {"ENTRIES": 0}),
    "spare entries": (queues, {"SPARE_ENTRIES": 0}),
    "filling the queues again": (primal_dual, {"SCANS": inf}),
    "waiting before that": (primal_dual, {"SCANS": 0, "SCANNED": 0, "SCANS_PER_ARC": 0}),
    "breaking ties before the paths": (primal_dual, {"BREAK_TIES_FROM": inf}),
    "breaking ties again at a kink": (primal_dual, {"POOR_PASSES": 0}),
    "doing that only for many copies": (primal_dual, {"MANY_COPIES": 0}),
}
CLEAR_LOSS = 2  # a ratio above this needs no second measurement


def _sparse_history(resources: int, regions: int, seed: int) -> Instance:
    shape, requests, rng = (30, resources, regions), 6 * resources, np.random.default_rng(seed)
    popularity = 1 / np.arange(1, resources + 1)
    resource = rng.choice(resources, requests, p=popularity / popularity.sum())
    where = rng.integers(0, shape[0], requests), resource, rng.integers(0, regions, requests)
    counts = sparse.coo_array((np.ones(requests, int), where), shape=shape)
    return Instance(counts, np.full(regions, 2 * resources // (5 * regions)), "scenarios")


def _cases(seed: int) -> dict[str, Instance]:
    shapes, kinked, wide = cliffs(regional(seed), seed), regional(seed), ramp(2000, 100, 10, seed)
    kinked.data[0, 0] = 3 * kinked.capacity[0]
    scarce, few = regional(seed), ramp(1500, 12, 150, seed)
    names = [
        "capacity 10 x demand",
        "one region 1000 x larger, same demand",
        "negative binomial, shape 0.1",
    ]
    return (
        {
            name: FAMILIES[name](seed)
            for name in ("paper", "regional", "catalogue", "edge", "history")
        }
        | {name: shapes[name] for name in names}
        | {
            "sparse history": _sparse_history(60_000, 100, seed),
            "heavy tails, ample capacity": Instance(
                few.data, 10 * few.capacity, "shared negbin", 1
            ),
            "200 resources": zipf(200, [300, 200, 100], seed),
            "regional, with a kink": kinked,
            "100 identical regions": cliffs(wide, seed)["identical regions"],
            "capacity 0.01 x demand": Instance(scarce.data, scarce.capacity // 100),
        }
    )


def _seconds(instance: Instance) -> float:
    began = time.perf_counter()
    instance.solve()
    return time.perf_counter() - began


def _ratio(instance: Instance, setting: Setting) -> float:
    """The median over pairs of solves, since a shared machine changes its speed within seconds."""
    ratios: list[float] = []
    began = time.perf_counter()
    while len(ratios) < 3 or time.perf_counter() < began + 0.1:
        usual = _seconds(instance)
        with patch.multiple(setting[0], **setting[1]):
            ratios.append(_seconds(instance) / usual)
        if min(ratios) > CLEAR_LOSS and usual * ratios[-1] > 0.5:
            break
    return median(ratios)


def ablation(seeds: range) -> Iterator[dict[str, Any]]:
    regional(0).solve()  # large enough to be compiled, which then serves the small cases too
    cases = {(name, seed): case for seed in seeds[:2] for name, case in _cases(seed).items()}
    for heuristic, setting in WITHOUT.items():
        by_case = {case: _ratio(instance, setting) for case, instance in cases.items()}
        worst = max(by_case, key=by_case.__getitem__)
        mean = geometric_mean(by_case.values())
        yield {"without": heuristic, "mean": mean, "worst": by_case[worst], "worst case": worst[0]}
