"""Cost matrices, against matchings, enumeration and an independent mixed-integer program."""

import numpy as np
import pandas as pd
import pytest
from extension_cases import random_case
from extension_oracles import figures, least_by_enumeration, least_by_highs, matched

import placement_nb as pn
from placement_nb.model.problem import is_exact
from placement_nb.plans import bounded, scenario_cases
from placement_nb.plans.replay import replay
from placement_nb.solvers import inexact
from placement_nb.solvers.transport import move_costs

ROAD = np.array([[0, 1, 3], [1, 0, 2], [3, 2, 0]])
COSTS = pn.Costs(unserved=5)


def any_matrix(rng, k):
    """Asymmetric, with forbidden pairs and ties, and with no promise that home is cheapest."""
    matrix = rng.integers(0, 5, (k, k)) / 2 if rng.random() < 0.5 else 2 * rng.random((k, k))
    matrix[range(k), range(k)] *= rng.random() < 0.3
    return np.where(rng.random((k, k)) < 0.2, np.inf, matrix)


def matrix_case(seed, shape=None, **settings):
    rng = np.random.default_rng([seed, 1])
    uses = [
        e for e in ("unlimited", "copy_cost", "total_capacity", "current") if rng.random() < 0.4
    ]
    case = random_case(seed, uses, shape, **settings)
    _, m, k = case.counts.shape
    case.remote, case.unserved = 0, rng.uniform(1, 3, m if seed % 2 else ())
    case.given["cost_matrix"] = any_matrix(rng, k)
    if rng.random() < 0.4:
        case.given["sizes"] = rng.integers(1, 4, m)
    return case


@pytest.mark.parametrize("seed", range(30))
def test_small_problems_are_solved_to_optimality(seed):
    case = matrix_case(seed)
    plan, least = pn.solve(case.problem()), least_by_enumeration(case)
    assert (plan.expected_cost, plan.objective) == pytest.approx(figures(case, plan.replicas))
    assert plan.objective == pytest.approx(least, abs=1e-7) and plan.gap < 1e-6
    assert plan.cost_bound <= least + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_holds_without_highs(seed, monkeypatch):
    monkeypatch.setattr(inexact, "SMALL", 0)
    monkeypatch.setattr(inexact, "QUICK_VARIABLES", 0)
    case = matrix_case(seed, (3, 10, 4), slots=12)
    plan, least = pn.solve(case.problem()), least_by_highs(case)
    assert plan.objective == pytest.approx(figures(case, plan.replicas)[1])
    assert plan.cost_bound - 1e-6 <= least <= plan.objective + 1e-6
    assert plan.gap < 0.1


def test_a_wrong_answer_from_highs_is_not_believed(monkeypatch):
    ring = np.where(np.eye(3) + np.roll(np.eye(3), 1, axis=1), 0, np.inf)
    anywhere = pn.demand.Scenarios(np.eye(3)[:, None])
    problem = pn.Problem(anywhere, 1, pn.Costs(unserved=1), cost_matrix=ring, copy_cost=1 / 3)
    assert pn.solve(problem).bound == pytest.approx(1 / 3)
    monkeypatch.setattr(inexact, "solve_scenarios", lambda *_: (np.ones((1, 3), int), 0.0))
    assert pn.solve(problem).bound == pytest.approx(1 / 2)  # that of half a copy everywhere


def test_a_catalogue_is_proven_nearly_optimal():
    rng = np.random.default_rng(0)
    places = rng.random((6, 2))
    rates = 10 * rng.random((400, 6)) / np.arange(1, 401)[:, None] ** 0.8
    matrix = np.linalg.norm(places[:, None] - places, axis=2)
    demand = pn.demand.Scenarios(rng.poisson(rates, (10, 400, 6)))
    problem = pn.Problem(demand, 80, cost_matrix=matrix)
    plan, trees = pn.solve(problem), pn.solve(bounded.tree_approximation(problem))
    assert plan.cost_bound > plan.objective * (1 - 1e-3)
    assert plan.objective < pn.evaluate(problem, trees).objective


@pytest.mark.parametrize("seed", range(30))
def test_assign_finds_the_cheapest_matching(seed):
    rng = np.random.default_rng(seed)
    matrix, (copies, requests) = any_matrix(rng, 5), rng.poisson(1.5, (2, 3, 5))
    mine = pn.assign(
        copies, requests, pn.Costs(unserved=2), cost_matrix=matrix, requests_per_copy=2
    )
    capped, rows = np.minimum(matrix, 3), mine.to_frame()
    least = sum(matched(capped, 2, 2 * n, d) for n, d in zip(copies, requests, strict=True))
    listed = rows.requests @ matrix[rows.region, rows.served_from] + 2 * mine.missed().sum().sum()
    assert mine.cost == pytest.approx(least) == listed
    assert mine.local + mine.remote == rows.requests.sum() == requests.sum() - mine.unserved
    for (i, server), load in rows.groupby(["resource", "served_from"]).requests.sum().items():
        assert load <= 2 * copies[i, server]


@pytest.mark.parametrize("seed", range(20))
def test_shortest_paths_price_every_move(seed):
    rng = np.random.default_rng(seed)
    matrix, (copies, requests) = any_matrix(rng, 4), rng.poisson(1, (2, 1, 4))
    one, step = np.ones(1), np.eye(5, 4, dtype=int)
    found = move_costs(matrix, 2 * one, 1.0 * requests, one, np.zeros(1, int), copies)[0]

    def cost(row):
        return matched(np.minimum(matrix, 3), 2, row, requests[0])

    for a in [*np.flatnonzero(copies), 4]:
        changes = [cost(copies[0] - step[a] + step[b]) - cost(copies[0]) for b in range(5)]
        assert found[a] == pytest.approx(changes)


@pytest.mark.parametrize("far", [3, 7, np.inf])
def test_an_ultrametric_is_solved_exactly(far):
    case = random_case(1, ["requests_per_copy", "min_copies"], (3, 6, 4), slots=5)
    case.remote, case.unserved = 0, np.linspace(1.5, 5, 6)
    near = np.array([[0.5, 1, far, far], [1, 0, far, far], [far, far, 0, 2], [far, far, 2, 0]])
    case.given["cost_matrix"] = near
    plan = pn.solve(problem := case.problem())
    assert is_exact(problem) and plan.objective == pytest.approx(least_by_highs(case))
    periods = [pn.assign(plan, requests) for requests in case.counts]
    for row, name in enumerate(["revenue", "cost", "local", "remote", "unserved"]):
        each = [getattr(period, name) for period in periods]
        assert replay(problem, problem.demand, plan.replicas)[row] == pytest.approx(each)
    assert plan.unserved == pytest.approx(case.weights @ [period.unserved for period in periods])


def test_replay_agrees_with_assign_and_with_the_plan(monkeypatch):
    monkeypatch.setattr(scenario_cases, "BLOCK", 20)
    case = matrix_case(3, (4, 10, 4), slots=12)
    plan = pn.proportional_mean(problem := case.problem())
    costs = replay(problem, problem.demand, plan.replicas)[1]
    assert costs == pytest.approx([pn.assign(plan, requests).cost for requests in case.counts])
    failing = problem.replace(cost_matrix=None, availability=0.6, requests_per_copy=2)
    plan = pn.evaluate(failing, plan)
    expected = plan.expected_revenue, plan.expected_cost, plan.local, plan.remote, plan.unserved
    assert replay(failing, problem.demand, plan.replicas) @ case.weights == pytest.approx(expected)


def test_a_sampled_plan_says_so_and_its_interval_holds_the_true_cost():
    rates = np.array([[0.5, 0.2, 0.4]])
    problem = pn.Problem(pn.demand.Poisson(rates), [1, 0, 1], COSTS, cost_matrix=ROAD)
    plan, counts = pn.solve(problem), np.array(list(np.ndindex(9, 9, 9)))
    from scipy.stats import poisson

    weights = poisson.pmf(counts, rates).prod(axis=1)
    true = pn.evaluate(problem.replace(demand=pn.demand.Scenarios(counts[:, None], weights)), plan)
    low, high = plan.cost_interval
    assert low < true.expected_cost < high < 1.2 * low and not true.samples
    assert "sample" in repr(plan) and "proven optimal" not in repr(plan)
    assert pn.evaluate(problem, plan).expected_cost == plan.expected_cost


def test_the_trees_plan_is_returned_if_the_sample_misleads(monkeypatch):
    monkeypatch.setattr(scenario_cases, "MOST_SAMPLES", 10)
    demand = pn.demand.Poisson(np.random.default_rng(0).random((300, 3)) / 3)
    problem = pn.Problem(demand, 100, COSTS, cost_matrix=ROAD)
    trees = pn.solve(bounded.tree_approximation(problem))
    assert (pn.solve(problem).replicas == trees.replicas).all()


def test_no_time_shortens_the_sample_for_planning_but_not_that_for_the_figures(monkeypatch):
    monkeypatch.setattr(scenario_cases, "BLOCK", 600)
    monkeypatch.setattr(scenario_cases, "MOST_SAMPLES", 200)
    problem = pn.Problem(pn.demand.Poisson(np.full((4, 3), 0.5)), 2, COSTS, cost_matrix=ROAD)
    plan = pn.solve(problem, time_limit=0)
    assert "a sample of 50 periods alone" in repr(plan) and "200 fresh samples" in repr(plan)
    assert plan.expected_cost == pn.evaluate(problem, plan).expected_cost


@pytest.mark.parametrize("seed", range(6))
def test_no_time_still_gives_a_true_bound(seed):
    case = matrix_case(seed)
    plan = pn.solve(case.problem(), time_limit=0)
    assert plan.objective == pytest.approx(figures(case, plan.replicas)[1])
    assert plan.cost_bound <= least_by_enumeration(case) + 1e-9


def test_labels_are_matched_and_rows_ask():
    demand = pn.demand.Deterministic(pd.DataFrame({"a": [1], "b": [0]}))
    matrix = pd.DataFrame({"b": {"b": 0, "a": 1}, "a": {"b": np.inf, "a": 0}})
    for given in (matrix, matrix.T.to_dict()):
        assert pn.evaluate(pn.Problem(demand, cost_matrix=given), [[0, 1]]).expected_cost == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cost_matrix": ROAD[:2]}, r"shape \(2, 3\)"),
        ({"cost_matrix": -ROAD}, "negative"),
        ({"cost_matrix": np.where(ROAD == 3, np.nan, ROAD)}, "asking region 0, serving region 2"),
        ({"cost_matrix": pd.DataFrame(ROAD, [0, 1, 5])}, "in its rows, names region 5"),
        ({"costs": None}, "unserved="),
        ({"zones": [pn.Zone([0, 1], 0.5)]}, "zones and cost_matrix"),
        ({"availability": 0.9}, "availability cannot be combined"),
        ({"min_copies": 1}, "min_copies"),
        ({"requests_per_copy": 2}, "requests_per_copy"),
    ],
)
def test_bad_matrices_and_combinations_are_named(changes, words):
    arguments = {"costs": COSTS, "cost_matrix": ROAD} | changes
    with pytest.raises(pn.InputError, match=words):
        pn.Problem(pn.demand.Poisson(np.ones((2, 3))), 2, **arguments)


def test_limits_and_unused_costs_are_reported():
    line = abs(np.arange(101)[:, None] - np.arange(101)) / 100
    with pytest.raises(pn.InputError, match="limits are 100 regions"):
        pn.Problem(pn.demand.Poisson(np.ones((1, 101))), cost_matrix=line)
    with pytest.warns(UserWarning, match="only the unserved cost"):
        pn.Problem(pn.demand.Poisson(np.ones((1, 3))), 1, pn.Costs(0, 2, 5), cost_matrix=ROAD)
