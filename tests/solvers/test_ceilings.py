"""Leaving resources out: no copy gains more than its ceiling, and few are needed later."""

import numpy as np
import pytest

import placement_nb as pn
from placement_nb.model.problem import objective_of
from placement_nb.solvers.exact import solve_exactly


@pytest.mark.parametrize("seed", range(16))
def test_no_first_copy_saves_more_than_its_ceiling(seed):
    rng, (m, k) = np.random.default_rng(seed), (10, 4)
    counts = rng.poisson(rng.gamma(0.3, 1, (m, k)), (6, m, k))
    demand = pn.demand.Scenarios(counts) if seed % 2 else pn.demand.Poisson(counts.mean(axis=0))
    costs = pn.Costs(rng.uniform(0, 1, (m, k)), rng.uniform(2, 3, m), rng.uniform(3, 4, m))
    options = {
        "zones": [pn.Zone([0, 1], rng.uniform(1, 2, m))] if seed % 3 else [],
        "availability": rng.uniform(0.5, 1, m) if seed % 4 == 1 else 1,
        "requests_per_copy": rng.integers(1, 50, m) if seed % 4 > 1 else 1,
    }
    problem = pn.Problem(demand, 1 if seed < 12 else 3, costs, **options)
    ceilings, empty = objective_of(problem).ceilings, np.zeros((m, k), int)
    without = pn.evaluate(problem, empty).expected_cost
    for i, j in np.ndindex(m, k):
        one = empty.copy()
        one[i, j] = 1
        assert without - pn.evaluate(problem, one).expected_cost <= ceilings[i] + 1e-12


def test_the_ceiling_is_met_by_requests_that_never_coincide():
    counts = np.zeros((10, 4, 3), int)
    counts[[0, 1, 2, 3], 0, [0, 0, 1, 2]] = 1
    problem = pn.Problem(pn.demand.Scenarios(counts), [1, 0, 0], pn.Costs(0, 5, 6))
    assert objective_of(problem).ceilings[0] == pytest.approx(1 * 0.4 + 5 * 0.2)
    assert pn.solve(problem).expected_revenue == pytest.approx(1.4)


def tables_built(problem):
    statuses = []
    replicas, _ = solve_exactly(objective_of(problem), statuses.append)
    return sum(status.startswith("the tails of") for status in statuses), replicas


@pytest.mark.parametrize("exponent", [0.6, 0.8, 1.0])
def test_a_long_tail_in_many_regions_is_solved_once(exponent):
    popularity = np.arange(1, 3001) ** -exponent
    rates = np.outer(popularity / popularity.sum(), np.full(20, 15))
    counts = np.random.default_rng(0).poisson(rates, (30, 3000, 20))
    assert tables_built(pn.Problem(pn.demand.Scenarios(counts), 30))[0] == 1


def test_resources_that_were_left_out_join_in_when_bursts_inflate_the_ceilings():
    counts = np.zeros((20, 40, 2), int)
    counts[0, :20, 0], counts[:3, 20:, 1] = 20, 1
    problem = pn.Problem(pn.demand.Scenarios(counts), 3)
    tables, replicas = tables_built(problem)
    assert tables == 2
    assert replicas[:20].sum() == 0 and replicas[20:].sum() == 6
    assert pn.evaluate(problem, replicas).expected_revenue == pytest.approx(3 * 0.3 + 3 * 0.15)
