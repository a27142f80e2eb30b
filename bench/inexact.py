"""Sizes and cost matrices: our plans and their proven gaps, beside HiGHS and simpler methods.

All demand is synthetic. Times are processor seconds, with compilation warm.
"""

import argparse
import heapq
import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import placement_nb as pn
from bench.__main__ import machine
from bench.cities import city_distances
from placement_nb.model.problem import objective_of, storage_of
from placement_nb.plans.bounded import tree_approximation
from placement_nb.plans.scenario_cases import PLANNING, Periods, matrix_objective
from placement_nb.solvers.goal import Goal
from placement_nb.solvers.matrix_bound import useful_copies
from placement_nb.solvers.milp import solve_scenarios, solve_steps
from placement_nb.solvers.step_list import step_list

Rows = Iterator[dict[str, Any]]


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    began, result = time.process_time(), call()
    return time.process_time() - began, result


def quicker_of_two(problem: pn.Problem) -> tuple[float, pn.Plan]:
    return min((timed(partial(pn.solve, problem)) for _ in range(2)), key=lambda run: run[0])


def zipf_rates(rng: np.random.Generator, m: int, k: int, requests: float) -> np.ndarray:
    """Zipf popularity with exponent 0.8, split over the regions at random for each resource."""
    popularity = np.arange(1, m + 1) ** -0.8
    return requests * popularity[:, None] / popularity.sum() * rng.dirichlet(np.full(k, 2), m)


def lognormal_sizes(rng: np.random.Generator, m: int, k: int, sigma: float) -> pn.Problem:
    """Room for about 60% of the copies that the mean demand would keep busy."""
    sizes, demand = rng.lognormal(0, sigma, m), pn.demand.Poisson(zipf_rates(rng, m, k, m * k / 2))
    return pn.Problem(demand, 0.3 * sizes.sum() * rng.uniform(0.5, 1.5, k), sizes=sizes)


def large_items(rng: np.random.Generator) -> pn.Problem:
    demand = pn.demand.Poisson(zipf_rates(rng, 200, 5, 60))
    return pn.Problem(demand, 640, sizes=rng.integers(60, 214, 200))


def with_ties(rng: np.random.Generator, m: int, k: int, periods: int) -> pn.Problem:
    problem = lognormal_sizes(rng, m, k, 1)
    counts = rng.poisson(problem.demand.mean, (periods, m, k))
    return problem.replace(demand=pn.demand.Scenarios(counts))


def greedy_by_size(problem: pn.Problem) -> np.ndarray:
    """Add the copy that gains most per unit of size, while one fits. Demand must be Poisson."""
    from scipy.special import gammainc

    rates, sizes, free = problem.demand.mean, problem.sizes, problem.capacity.astype(float)
    replicas, local = np.zeros(problem.shape, np.int64), gammainc(1, rates)

    def offer(i: int) -> tuple[float, int, int]:
        gains = np.where(sizes[i] <= free, local[i], -np.inf)
        j = gains.argmax()
        return -(gains[j] + gammainc(replicas[i].sum() + 1, rates[i].sum())) / sizes[i], i, j

    offers = sorted(map(offer, range(len(sizes))))
    while offers[0][0] < 0:
        _, i, j = offers[0]
        if sizes[i] <= free[j]:
            replicas[i, j], free[j] = replicas[i, j] + 1, free[j] - sizes[i]
            local[i, j] = gammainc(replicas[i, j] + 1, rates[i, j])
        heapq.heapreplace(offers, offer(i))
    return replicas


def by_highs(problem: pn.Problem, seconds: float) -> np.ndarray | None:
    """HiGHS alone on the whole program, with no start and no prices."""
    storage, k = storage_of(problem), problem.shape[1]
    if problem.cost_matrix is None:
        steps = step_list(objective_of(problem), storage, np.zeros(k), np.inf)
        return solve_steps(steps, storage, Goal(0, time.monotonic() + seconds, 0, len))[0]
    objective = matrix_objective(problem, Periods(problem, PLANNING))
    goal = Goal(0, time.monotonic() + seconds, 0, len)
    return solve_scenarios(objective, useful_copies(objective, storage), storage, goal)[0]


def sizes(seed: int, seconds: float) -> Rows:
    """Gaps and losses are shares of the revenue."""
    rng = np.random.default_rng(seed)
    problems = {"200 x 5, large items": large_items(rng)}
    for m, k in [(10**4, 10), (10**5, 20)]:
        problems |= {f"{m:,} x {k}, sigma {s}": lognormal_sizes(rng, m, k, s) for s in (1, 2)}
    for periods, name in [(7, "history of 7 periods"), (1, "deterministic")]:
        for m, k in [(10**5, 20), (10**4, 10)]:
            problems[f"{m:,} x {k}, {name}"] = with_ties(rng, m, k, periods)
    for sigma in (1, 2):  # to compile
        pn.solve(lognormal_sizes(rng, 10**4, 10, sigma))
    for name, problem in problems.items():
        slots = pn.Problem(problem.demand, (problem.capacity / problem.sizes.mean()).astype(int))
        (ours, plan), (unit, _) = quicker_of_two(problem), quicker_of_two(slots)
        row = {"problem": name, "proven gap": plan.gap, "seconds": ours}
        row["time / time without sizes"] = ours / unit
        compared = problem.shape[0] <= 10**4 and isinstance(problem.demand, pn.demand.Poisson)
        rivals = {"greedy": greedy_by_size(problem)} if compared else {}
        if seconds and rivals and "sigma 2" not in name:
            rivals["HiGHS"] = by_highs(problem, seconds)
        for rival, replicas in rivals.items():
            revenue = 0 if replicas is None else pn.evaluate(problem, replicas).expected_revenue
            row[f"loss of {rival}"] = 1 - revenue / plan.expected_revenue
        yield row


def matrices(k: int = 12) -> dict[str, np.ndarray]:
    """Costs of at most 1, where an unserved request costs 2."""
    steps = abs(np.arange(k)[:, None] - np.arange(k))
    cities = city_distances().to_numpy()
    cost, chance = np.random.default_rng(0).random((2, k, k)) * (steps > 0)
    return {
        "cities": cities / cities.max(),
        "a line": steps / steps.max(),
        "neighbours only": np.where(steps <= 1, 0.5 * steps, np.inf),
        "random": np.where(chance < 0.7, cost, np.inf),
    }


def cost_matrix(seed: int, seconds: float) -> Rows:
    """2,000 resources, 12 regions and 30 scenarios. Gaps and losses are shares of the cost."""
    rng = np.random.default_rng(seed)
    loads = {"scarce": (4000, 0.8), "spare": (4000, 2), "heavy": (40_000, 1.1)}
    for load, (requests, slots_each) in loads.items():
        demand = pn.demand.Scenarios(
            rng.poisson(zipf_rates(rng, 2000, 12, requests), (30, 2000, 12))
        )
        for name, matrix in matrices().items():
            problem = pn.Problem(demand, int(slots_each * requests / 12), cost_matrix=matrix)
            if (load, name) == ("scarce", "cities"):
                pn.solve(problem, time_limit=3)  # to compile
            tolerance = 1e-3 if load == "heavy" else None
            ours, plan = timed(partial(pn.solve, problem, tolerance=tolerance))
            gap = 1 - plan.cost_bound / plan.objective
            row = {"problem": f"{name}, {load}", "proven gap": gap, "seconds": ours}
            rivals = {"fitted zones": pn.solve(tree_approximation(problem)).replicas}
            if seconds and (load, name) == ("spare", "cities"):
                rivals["HiGHS"] = by_highs(problem, seconds)
            for rival, replicas in rivals.items():
                replicas = np.zeros(problem.shape) if replicas is None else replicas
                row[f"loss of {rival}"] = (
                    pn.evaluate(problem, replicas).objective / plan.objective - 1
                )
            yield row


def main() -> None:
    parts = {"sizes": sizes, "cost_matrix": cost_matrix}
    parser = argparse.ArgumentParser("python -m bench.inexact", description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--highs", type=float, default=10, help="its seconds; 0 leaves it out")
    parser.add_argument("--save", action="store_true", help="write bench/results/, for the book")
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        rows = []
        for row in parts[name](arguments.seed, arguments.highs):
            rows.append(row)
            print(pd.Series(row).map(lambda v: v if isinstance(v, str) else f"{v:.3g}").to_dict())
        if arguments.save:
            saved = {"machine": machine(), "highs_seconds": arguments.highs, "rows": rows}
            path = Path(__file__).parent / "results" / f"{name}.json"
            path.write_text(json.dumps(saved, indent=1) + "\n")


if __name__ == "__main__":
    main()
