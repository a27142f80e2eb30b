"""Costs and their bounds against exact rational arithmetic, over 18 orders of magnitude."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import exp, factorial

import numpy as np
import pytest
from scipy import stats

import placement_nb as pn
from placement_nb.plans.plan import missed_cost


def exact_cost(counts, costs, copy_cost, row):
    """The objective of one resource: `counts` is (periods, regions), and each period as likely."""
    local, remote, unserved = map(Fraction, costs)
    total = Fraction(0)
    for requests in counts.tolist():
        near, served = sum(map(min, requests, row)), min(sum(requests), sum(row))
        total += local * near + remote * (served - near) + unserved * (sum(requests) - served)
    return total / len(counts) + Fraction(copy_cost) * sum(row)


def exact_optimum(cost_of, sizes, capacity):
    """By dynamic programming over the slots used."""
    rows = list(product(*(range(slots + 1) for slots in capacity)))
    best = dict.fromkeys(rows, Fraction(0))
    for i, size in enumerate(sizes):
        fitting = product(*(range(slots // size + 1) for slots in capacity))
        own = {tuple(size * n for n in row): cost_of(i, row) for row in fitting}
        best = {
            room: min(
                own[row] + best[rest]
                for row in own
                if (rest := tuple(a - b for a, b in zip(room, row, strict=True))) in best
            )
            for room in rows
        }
    return best[tuple(capacity)]


def spread_case(seed, sized=False):
    """A problem, the exact objective of a placement, and the exact optimum."""
    rng = np.random.default_rng(seed)
    m, capacity = rng.integers(2, 6), rng.integers(1, 5, 2).tolist()
    counts = rng.poisson(0.5, (rng.integers(1, 8), m, 2))
    spread = 10.0 ** rng.choice([-3, -1, 0, 0, 1, 6, 12, 15], (m, 3)) * rng.uniform(1, 2, (m, 3))
    costs = np.sort(spread * (rng.random((m, 3)) < 0.7))
    copy_cost = rng.choice([0, 0, 1e-3, 0.3])
    given = pn.Costs(costs[:, :1], costs[:, 1], costs[:, 2])
    sizes = rng.integers(1, 4, m).tolist() if sized else None
    demand = pn.demand.Scenarios(counts)
    problem = pn.Problem(demand, capacity, given, copy_cost=copy_cost, sizes=sizes)

    def cost_of(i, row):
        return exact_cost(counts[:, i], costs[i], copy_cost, row)

    return problem, cost_of, exact_optimum(cost_of, sizes or [1] * m, capacity)


def total(cost_of, replicas):
    return sum(cost_of(i, tuple(row)) for i, row in enumerate(replicas.tolist()))


def assert_right_and_optimal(problem, cost_of, best):
    plan = pn.solve(problem)
    true = total(cost_of, plan.replicas)
    assert plan.objective == pytest.approx(float(true), rel=1e-9, abs=0)
    assert Fraction(plan.cost_bound) <= best <= true and plan.cost_bound >= 0
    assert float(true) == pytest.approx(float(best), rel=1e-9, abs=1e-12)
    assert "proven optimal" in repr(plan)


@pytest.mark.parametrize("seed", range(150))
def test_costs_of_any_sizes_are_right_and_optimal(seed):
    assert_right_and_optimal(*spread_case(seed))


@pytest.mark.parametrize("seed", range(40))
def test_so_they_are_with_sizes(seed):
    assert_right_and_optimal(*spread_case(seed, sized=True))


@pytest.mark.parametrize("seed", range(30))
def test_so_they_are_with_a_cost_matrix(seed):
    rng, matrix = np.random.default_rng(seed), [[0, 1, 3], [1, 0, 1], [3, 1, 0]]
    counts, capacity = rng.poisson(0.3, (3, 3, 3)), rng.integers(0, 3, 3).tolist()
    unserved = 10.0 ** rng.choice([0, 0, 9, 15, 18], 3) * rng.uniform(4, 8, 3)

    @cache
    def service(i, asking, row):
        """The least cost of requests from these regions, by trying every assignment."""
        if not asking:
            return Fraction(0)
        costs = [Fraction(unserved[i]) + service(i, asking[1:], row)]
        for j in np.flatnonzero(row):
            left = (*row[:j], row[j] - 1, *row[j + 1 :])
            costs.append(matrix[asking[0]][j] + service(i, asking[1:], left))
        return min(costs)

    def cost_of(i, row):
        return sum(service(i, tuple(np.repeat(range(3), n)), row) for n in counts[:, i]) / 3

    demand, costs = pn.demand.Scenarios(counts), pn.Costs(unserved=unserved)
    problem = pn.Problem(demand, capacity, costs, cost_matrix=matrix)
    assert_right_and_optimal(problem, cost_of, exact_optimum(cost_of, [1] * 3, capacity))


@pytest.mark.parametrize("seed", range(40))
def test_the_best_moves_gain_as_promised_until_the_optimum(seed):
    problem, cost_of, best = spread_case(seed)
    replicas = np.zeros(problem.shape, int)
    replicas[-1] = problem.capacity
    while len(moves := pn.evaluate(problem, replicas).best_moves(3)):
        before = total(cost_of, replicas)
        for i, source, target in moves.steps.iloc[-1]:
            replicas[i] += [(j == target) - (j == source) for j in range(2)]
        assert moves.gain.iloc[-1] == pytest.approx(float(before - total(cost_of, replicas)))
    assert float(total(cost_of, replicas)) == pytest.approx(float(best), rel=1e-9, abs=1e-12)


def test_a_penalty_hides_no_move():
    demand = pn.demand.Deterministic([[1], [1], [1]])
    plan = pn.evaluate(pn.Problem(demand, 2, pn.Costs(0, 0, [1e12, 1, 2])), [[1], [1], [0]])
    assert plan.best_moves().gain.tolist() == [1]
    demand, zones = pn.demand.Deterministic([[1, 0, 0]]), [pn.Zone([0, 1], 0.3)]
    plan = pn.evaluate(pn.Problem(demand, 1, pn.Costs(0, 1e18, 1e18), zones=zones), [[0, 1, 0]])
    assert plan.best_moves().gain.tolist() == [0.3, 0.3]  # move the copy, or add one


def poisson_shortfall(copies):
    return sum((n - copies) * exp(-1) / factorial(n) for n in range(copies + 1, 160))


@pytest.mark.parametrize("copies", [0, 5, 12, 18, 25])
@pytest.mark.parametrize("model", ["poisson", "mixture", "negative binomial"])
def test_a_far_tail_times_a_huge_penalty(copies, model):
    demand = pn.demand.Poisson([[1]])
    short = poisson_shortfall(copies)
    if model == "mixture":
        demand = pn.demand.Mixture([demand, demand])
    if model == "negative binomial":  # geometric: Pr(D >= n) = 11^-n
        demand, short = pn.demand.NegativeBinomial([[0.1]], 1), 11.0**-copies / 10
    plan = pn.evaluate(pn.Problem(demand, 25, pn.Costs(0, 1, 1e15)), [[copies]])
    assert plan.expected_cost == pytest.approx(1e15 * short, rel=1e-6, abs=0)
    assert plan.unserved == pytest.approx(short, rel=1e-6, abs=0)


def test_a_huge_penalty_uses_the_slots_that_still_help():
    plan = pn.solve(pn.Problem(pn.demand.Poisson([[1]]), 25, pn.Costs(0, 1, 1e15)))
    assert plan.replicas.tolist() == [[25]] and "proven optimal" in repr(plan)
    assert 0 <= plan.cost_bound <= 1e15 * poisson_shortfall(25)


@pytest.mark.parametrize(("penalty", "slots"), [(1e50, 41), (1e99, 60)])
def test_tails_are_followed_as_far_as_the_penalty_asks(penalty, slots):
    problem = pn.Problem(pn.demand.Poisson([[1]]), slots, pn.Costs(0, 1, penalty))
    cost, fewer = (penalty * poisson_shortfall(n) for n in (slots, slots - 1))
    assert pn.solve(problem).expected_cost == pytest.approx(cost)
    assert pn.sensitivity(problem).loss[0] == pytest.approx(fewer - cost)
    assert pn.evaluate(problem, [[slots - 1]]).best_moves().gain[0] == pytest.approx(fewer - cost)
    ample = pn.solve(problem.replace(capacity=100))
    assert penalty * poisson_shortfall(ample.replicas.item()) < 1e-9


def test_so_is_the_chance_that_every_copy_is_down():
    problem = pn.Problem(pn.demand.Deterministic([[1]]), 70, pn.Costs(0, 1, 1e70), availability=0.9)
    assert pn.solve(problem).expected_cost == pytest.approx(1)


def test_a_tail_that_cannot_be_followed_proves_nothing():
    demand = pn.demand.Mixture([pn.demand.Independent([[stats.poisson(1)]])])
    plan = pn.solve(pn.Problem(demand, 100, pn.Costs(0, 1, 1e50)))
    assert missed_cost(plan) >= 1e50 * poisson_shortfall(plan.replicas.item()) > 1


@pytest.mark.parametrize(
    "charge",
    [
        {"copy_cost": [2e-12, 1e-12]},
        {"move_cost": [2e-12, 1e-12], "current": [[0, 0]]},
        {"terms": [pn.Term(lambda i, n: -1e-12), pn.Term(lambda i, n: -1e-12, [0])]},
    ],
)
def test_tiny_charges_are_held_to_their_own_scale(charge):
    problem = pn.Problem(pn.demand.Deterministic([[1, 0]]), 1, pn.Costs(0, 0, 1e6), **charge)
    assert pn.solve(problem).replicas.tolist() == [[0, 1]]
    dearer = pn.evaluate(problem, [[1, 0]])
    assert missed_cost(dearer) == pytest.approx(1e-12, abs=1e-20)
    assert dearer.best_moves().gain.tolist() == pytest.approx([1e-12], abs=1e-20)


def test_a_counterexample_may_have_tiny_costs():
    def build(demand, capacity, rng):
        return pn.Problem(demand, capacity, pn.Costs(0, 1e-12, 2e-12))

    assert pn.research.find_counterexample(pn.proportional_mean, build=build)


def test_a_plan_that_is_not_optimal_says_what_it_could_miss():
    demand = pn.demand.Deterministic([[1], [1], [1]])
    plan = pn.evaluate(pn.Problem(demand, 2, pn.Costs(0, 0, [1e15, 1, 2])), [[1], [1], [0]])
    assert plan.gap < 1e-9 and plan.objective == 2 and 1 - 1e-9 < plan.cost_bound <= 1
    assert "up to 1 of cost could be missed" in repr(plan) and "proven" not in repr(plan)


def test_tiny_costs_are_held_to_their_own_scale():
    problem = pn.instances.running_example().replace(costs=pn.Costs(0, 1e-12, 2e-12))
    greedy = pn.evaluate(problem, [[2, 0], [0, 1], [0, 1]])
    assert greedy.objective - greedy.cost_bound == pytest.approx(0.2e-12, abs=1e-20)
    assert "could be missed" in repr(greedy) and "proven optimal" in repr(pn.solve(problem))
