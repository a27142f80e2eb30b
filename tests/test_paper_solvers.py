"""The paper's three methods: against oracles, at the edges, and past their limits."""

import numpy as np
import oracles
import pytest

import placement_nb as pn

FLOWS = ["ssp", "bg"]
METHODS = [*FLOWS, "max_percentile"]
REVENUES = [(1, 1), (3, 1), (0.1, 0.7), (0, 1), (1, 0), (0, 0), (1e6, 1), (1, 1e6), (1e-9, 3e-9)]


def instance(seed, m, k, slots, symmetric=False):
    """A problem, and the arguments that the oracles take. Odd seeds have ties and dependence."""
    rng = np.random.default_rng(seed)
    m, k = rng.integers(1, m + 1), rng.integers(1, k + 1)
    columns = 1 if symmetric else k
    capacity = rng.integers(0, slots + 1, columns) * np.ones(k, int)
    rates = rng.exponential(max(1, slots / m), (m, columns)) * np.ones(k)
    r_sat, r_loc = REVENUES[seed % len(REVENUES)]
    if seed % 2:
        periods = rng.choice([1, 3, 10])
        counts = rng.poisson(rates * rng.gamma(1, 1, (periods, m, 1)))
        if symmetric:  # equal marginals, though the regions need not be exchangeable
            counts = np.concatenate([np.roll(counts, j, axis=2) for j in range(k)])
        demand, tails = pn.demand.Scenarios(counts), oracles.scenario_tails(counts, k * slots + 1)
    else:
        demand, tails = pn.demand.Poisson(rates), oracles.poisson_tails(rates, k * slots + 1)
    problem = pn.Problem(demand, capacity, pn.Costs.from_revenues(r_sat, r_loc))
    return problem, (tails, capacity, r_sat, r_loc)


def certified(problem, method):
    plan = pn.solve(problem, method)
    assert plan.gap < 1e-9
    assert plan.replicas.dtype == np.int64 and plan.replicas.min() >= 0
    assert (plan.replicas.sum(axis=0) == problem.capacity).all()
    return plan


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "oracle, size",
    [(oracles.best_by_enumeration, (3, 3, 2)), (oracles.best_by_ortools, (8, 4, 8))],
    ids=["enumeration", "ortools"],
)
def test_the_optimum_is_the_oracles(method, oracle, size):
    for seed in range(54):
        problem, (tails, capacity, *revenues) = instance(seed, *size, method == "max_percentile")
        plan = certified(problem, method)
        found = oracles.revenue(tails, plan.replicas, *revenues)
        assert found == pytest.approx(oracle(tails, capacity, *revenues), rel=1e-9, abs=0), seed
        if seed < 10:
            assert (pn.solve(problem, method).replicas == plan.replicas).all()
