"""Sizes, against enumeration and an independent mixed-integer program."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from extension_cases import random_case
from extension_oracles import figures, least_by_enumeration, least_by_highs

import placement_nb as pn
from placement_nb.base.storage import in_whole_units
from placement_nb.model.problem import objective_of, storage_of
from placement_nb.plans import bounded
from placement_nb.plans.most_popular import most_popular_first
from placement_nb.plans.plan import missed_cost
from placement_nb.solvers import branching, inexact
from placement_nb.solvers import knapsack as knapsacks
from placement_nb.solvers.knapsack_bound import Multipliers


def sized_case(seed, shape=None, **settings):
    """A case with any of the other extensions. With `min_copies` it may be infeasible."""
    case, rng = random_case(seed, shape=shape, **settings), np.random.default_rng([seed, 1])
    case.given["sizes"] = rng.integers(2, 6, case.counts.shape[1])
    case.capacity = [s and 3 * s + int(rng.integers(2)) for s in case.capacity]
    if "total_capacity" in case.given:
        case.given["total_capacity"] *= 3
    if "min_copies" in case.given:
        case.given["min_copies"] = (case.given["min_copies"] + 1) // (3 if shape else 2)
    return case


def catalogue(m, k, sigma=1.0, seed=0):
    rng = np.random.default_rng(seed)
    rates = m / 20 * rng.random((m, k)) / np.arange(1, m + 1)[:, None] ** 0.8
    sizes = rng.lognormal(0, sigma, m)
    return pn.Problem(pn.demand.Poisson(rates), 0.2 * sizes.sum(), sizes=sizes)


@pytest.mark.parametrize("seed", range(30))
def test_small_problems_are_solved_to_optimality(seed):
    case = sized_case(seed)
    least = least_by_enumeration(case)
    if least == np.inf:
        with pytest.raises(pn.InputError, match="min_copies"):
            pn.solve(case.problem())
        return
    plan = pn.solve(case.problem())
    assert (plan.expected_cost, plan.objective) == pytest.approx(figures(case, plan.replicas))
    assert plan.objective == pytest.approx(least, abs=1e-7) and plan.gap < 1e-6
    assert plan.cost_bound <= least + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_bounds_hold_without_highs(seed, monkeypatch):
    monkeypatch.setattr(inexact, "SMALL", 0)
    monkeypatch.setattr(inexact, "QUICK_SPLITS", 5)
    case = sized_case(seed, (2, 8, 3), slots=6)
    plan, least = pn.solve(case.problem()), least_by_highs(case)
    assert plan.objective == pytest.approx(figures(case, plan.replicas)[1])
    assert plan.cost_bound - 1e-6 <= least <= plan.objective + 1e-6


@pytest.mark.parametrize("sigma", [1, 2])
def test_a_catalogue_is_proven_nearly_optimal(sigma):
    problem = catalogue(5000, 5, sigma)
    plan = pn.solve(problem)
    assert plan.gap < 1e-5 and (problem.sizes @ plan.replicas <= problem.capacity).all()
    for rule in (pn.proportional_mean, most_popular_first):
        assert pn.evaluate(problem, rule(problem)).objective > plan.objective


@pytest.mark.parametrize("ties", ["a short history", "required copies"])
def test_trades_between_regions_close_most_of_the_gap(ties, monkeypatch):
    problem, rng = catalogue(4200, 5), np.random.default_rng(0)
    problem = problem.replace(capacity=problem.capacity * [1, 1.2, 1.5, 2, 2.5])
    if ties == "required copies":
        problem = problem.replace(min_copies=1, sizes=problem.sizes**2 / 3)
    else:
        problem = problem.replace(demand=pn.demand.Scenarios(problem.demand.sample(3, rng)))
    plan = pn.solve(problem)
    monkeypatch.setattr(inexact, "traded", lambda objective, storage, start, *_: start)
    assert pn.evaluate(problem, plan).objective == plan.objective
    assert plan.gap < pn.solve(problem).gap / 2


def large_items(seed, m, k):
    rng = np.random.default_rng(seed)
    demand = pn.demand.Poisson(rng.random((m, k)) * 9 / np.arange(1, m + 1)[:, None] ** 0.8)
    return pn.Problem(demand, 640, sizes=rng.integers(60, 214, m))


@pytest.mark.parametrize("seed", [0, 103])  # the knapsack bound alone leaves 0.1% of the second
def test_few_large_items_are_proven_nearly_optimal_without_highs(seed, monkeypatch):
    monkeypatch.delattr(inexact, "solve_steps")
    assert pn.solve(large_items(seed, 200, 5)).gap < 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_any_cases_and_multipliers_give_a_true_bound(seed, monkeypatch):
    problem = large_items(seed, 6, 3).replace(capacity=400, total_capacity=[None, 1000][seed % 2])
    problem = problem.replace(zones=[pn.Zone([0, 1], 0.3)])
    optimum, rng, bounds = pn.solve(problem), np.random.default_rng(seed), []  # by HiGHS

    def any_case(root, depth):
        mu = root.mu * rng.normal(1, 0.002, root.mu.shape)
        at = Multipliers(mu, root.price * rng.uniform(0.999, 1))
        if not depth:
            return branching.Case(at)
        split = rng.integers(4), rng.integers(5), rng.integers(3)
        return branching.Case(at, split, (any_case(root, depth - 1), any_case(root, depth - 1)))

    def branched(dual, root, improve, splits, goal):
        cases = [any_case(root.at, 3), branching.branched(dual, root, improve, 5, goal)]
        bounds.extend(branching.proven_bound(dual, case, goal) for case in cases)
        return cases[0]

    monkeypatch.setattr(inexact, "SMALL", 0)
    monkeypatch.setattr(inexact, "branched", branched)
    monkeypatch.setattr(inexact.Best, "is_done", lambda *_: False)
    pn.solve(problem)
    assert min(bounds) >= optimum.expected_revenue - 1e-9


def test_the_deepest_tree_that_branching_can_leave_is_checked(monkeypatch):
    problem = large_items(0, 6, 3).replace(capacity=400)
    optimum, bounds = pn.solve(problem), []  # by HiGHS

    def branched(dual, root, improve, splits, goal):
        leaf = chain = branching.Case(root.at)
        for _ in range(inexact.MOST_SPLITS):
            chain = branching.Case(root.at, (0, 0, 0), (chain, leaf))
        bounds.extend([branching.proven_bound(dual, chain, goal), dual.bound(root.at, np.inf)])
        return leaf

    monkeypatch.setattr(inexact, "SMALL", 0)
    monkeypatch.setattr(inexact, "branched", branched)
    monkeypatch.setattr(inexact.Best, "is_done", lambda *_: False)
    pn.solve(problem)
    assert optimum.expected_revenue - 1e-9 <= bounds[0] <= bounds[1] + 1e-9


@pytest.mark.parametrize("answer", ["a low bound", "a poor plan called optimal", "no solution"])
def test_a_wrong_answer_from_highs_is_not_believed(answer, monkeypatch):
    problem = large_items(1, 10, 3)
    optimum = pn.solve(problem)
    poor = optimum.replicas.copy()
    poor[np.flatnonzero(poor[:, 0])[0], 0] -= 1
    answers = {
        "a low bound": (optimum.replicas, optimum.expected_revenue * (1 - 1e-9)),
        "a poor plan called optimal": (poor, pn.evaluate(problem, poor).expected_revenue),
        "no solution": (None, -np.inf),
    }
    monkeypatch.setattr(inexact, "solve_steps", lambda *_: answers[answer])
    monkeypatch.setattr(inexact, "packed", lambda *_: 0 * poor)  # so the gap is HiGHS's to close
    monkeypatch.setattr(inexact, "MOST_KNAPSACK_STEPS", 0)
    plan = pn.solve(problem)
    assert plan.bound > 1.001 * optimum.bound and "proven optimal" not in repr(plan)


def test_a_wrong_guess_does_not_change_the_lagrangian_bound():
    problem = catalogue(60, 3)
    rent = np.outer(problem.sizes, [0.3, 0.2, 0.4])
    relaxed = pn.solve(problem.replace(sizes=None, capacity=None, copy_cost=rent))
    expected = relaxed.bound + problem.capacity @ [0.3, 0.2, 0.4]
    prices, best = np.array([0.3, 0.2, 0.4]) * float(storage_of(problem).unit), relaxed.replicas
    for guess in (best, 0 * best, best + 1, best + 10**6):
        found = bounded.lagrangian_bound(problem, objective_of(problem), prices, guess, len)
        assert found == pytest.approx(expected)


def test_what_fits_agrees_with_exact_fractions():
    rng = np.random.default_rng(0)
    for _ in range(20):
        sizes, replicas = rng.lognormal(0, 2, 30), rng.integers(0, 1000, (30, 2))
        used = np.array([Fraction(size) for size in sizes]) @ replicas.astype(object)
        limits = np.array([*used, used.sum()], float)
        assert in_whole_units(sizes, limits[:2], limits[2]).fits(replicas)
        for less in np.where(np.eye(3), np.nextafter(limits, 0), limits):
            assert not in_whole_units(sizes, less[:2], less[2]).fits(replicas)


def test_failing_copies_combine_with_sizes():
    problem = pn.instances.running_example().replace(sizes=[1, 2, 3], capacity=4, availability=0.7)
    least = pn.research.best_by_enumeration(problem)[1]
    assert pn.solve(problem).objective == pytest.approx(least)


@pytest.mark.parametrize(
    ("sizes", "capacity", "copies"),
    [
        ([0.1, 0.7], 0.3, 3),
        ([10**12 + 1, 10**13], 3 * 10**12 + 2, 2),
        ([10**12 + 1, 10**13], 3 * 10**12 + 3, 3),
        ([np.pi, 10], np.pi, 1),
        ([np.pi, 10], np.nextafter(np.pi, 0), 0),
        ([1 / 3, np.e], 1, 3),
    ],
)
def test_what_fits_exactly_is_used_and_nothing_more(sizes, capacity, copies):
    plan = pn.solve(pn.Problem(pn.demand.Deterministic([[9], [9]]), capacity, sizes=sizes))
    assert plan.replicas.tolist() == [[copies], [0]]


def test_one_byte_too_many_is_not_rounded_away():
    sizes = [5 * 10**11 + 1, 5 * 10**11, 3 * 10**11]
    demand = pn.demand.Scenarios([[[1], [1], [1]], [[1], [1], [0]]])
    plan = pn.solve(pn.Problem(demand, 10**12, sizes=sizes))
    assert sum(map(Fraction, sizes * plan.replicas[:, 0])) <= 10**12 and plan.local == 1.5
    with pytest.raises(pn.InputError, match="size 1,000,000,000,001 in region 0"):
        pn.evaluate(plan.problem, [[1], [1], [0]])


def test_equal_sizes_are_slots():
    example = pn.instances.running_example()
    plan, sized = pn.solve(example), pn.solve(example.replace(sizes=2.5, capacity=6))
    assert (sized.replicas == plan.replicas).all() and not missed_cost(sized)
    assert sized.prices == pytest.approx(plan.prices / 2.5) and sized.idle == 2


def test_no_time_still_gives_a_feasible_plan_and_a_true_bound():
    problem = catalogue(400, 3)
    hurried, best = pn.solve(problem, time_limit=0), pn.solve(problem, tolerance=0.01)
    assert pn.evaluate(problem, hurried).objective == hurried.objective
    assert hurried.gap < 0.01
    assert hurried.cost_bound <= best.objective and "proven optimal" not in repr(hurried)
    with pytest.warns(UserWarning, match="before it reached the tolerance"):
        pn.solve(problem, time_limit=0, tolerance=1e-9)


@pytest.mark.parametrize("price", [0, 0.02, 50])
def test_any_prices_give_a_feasible_plan_when_time_is_up(price, monkeypatch):
    problem = catalogue(4000, 3)
    prices = np.array([price, 0, 2 * price]) * float(storage_of(problem).unit)
    monkeypatch.setattr(inexact, "first_prices", lambda *_: prices)
    hurried = pn.solve(problem, time_limit=0)
    assert (problem.sizes @ hurried.replicas <= problem.capacity).all()
    assert hurried.replicas[:, 1].any()


@pytest.mark.parametrize("rule", [pn.proportional_mean, most_popular_first])
@pytest.mark.parametrize("seed", range(8))
def test_the_simple_rules_are_feasible(rule, seed):
    case = sized_case(seed, (2, 8, 3), slots=6)
    plan = rule(case.problem())
    assert plan.objective == pytest.approx(figures(case, plan.replicas)[1])


def test_the_knapsack_against_all_subsets(monkeypatch):
    rng = np.random.default_rng(0)
    subsets = np.array(list(product([0, 1], repeat=9)))
    for _ in range(50):
        profit, size = rng.normal(2, 2, 9), rng.integers(1, 9, 9).astype(float)
        taken = knapsacks.knapsack(profit, size, room := rng.integers(30))
        best = (subsets @ profit)[subsets @ size <= room].max()
        assert profit @ taken == pytest.approx(best) and size @ taken <= room
        with monkeypatch.context() as patch:  # the check must not depend on the search
            patch.setattr(knapsacks, "knapsack", lambda *_: np.zeros(9, bool))
            assert knapsacks.most_profit(profit, size, room) == pytest.approx(best)


def test_a_knapsack_of_equal_profits_per_size_is_filled_almost_exactly():
    size = np.random.default_rng(0).integers(10**9, 10**11, 200).astype(float)
    assert 1 - 1e-3 < size @ knapsacks.knapsack(size, size, 1e12) / 1e12 <= 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sizes": [1, 0, 2]}, "sizes is 0.0 at resource .*above 0"),
        ({"sizes": [1, -1, 2]}, "negative"),
        ({"sizes": [1, np.nan, 2]}, "finite"),
        ({"sizes": {"news": 1}}, "sizes has no value for resource"),
        ({"sizes": ["1GB", 1, 1]}, "must be a number"),
        ({"sizes": 10**9, "capacity": 10**15}, "use a larger unit"),
        ({"sizes": [1e-20, 1, 1]}, "ratio must be at most"),
        ({"sizes": [1, 2, 3], "min_copies": 1}, "at its size only 0 fit"),
        ({"sizes": [1, 2, 2], "min_copies": 1}, "size 5 in all"),
    ],
)
def test_bad_sizes_are_named(changes, words):
    with pytest.raises(pn.InputError, match=words):
        pn.instances.running_example().replace(**changes)


@pytest.mark.parametrize(
    "call",
    [
        lambda plan: plan.best_moves(),
        lambda plan: pn.solve(plan.problem, "bg"),
        lambda plan: pn.cost_by_moves(plan.problem.replace(current=plan)),
        pn.plot.topology,
    ],
)
def test_what_needs_slots_is_refused_by_name(call):
    with pytest.raises(pn.InputError, match="sizes"):
        call(pn.solve(pn.instances.running_example().replace(sizes=[1, 2, 1])))


@pytest.mark.parametrize("penalty", [1e8, 1e10, 1e12, 1e15])
def test_a_huge_penalty_does_not_hide_the_optimum(penalty):
    rng = np.random.default_rng(0)
    cases = [([1, 8, 4, 5, 4], [3, 6, 4, 2, 8, 6], 9), ([1, 1, 2, 4, 3], [3, 4, 7, 4, 8, 6], 10)]
    cases += [(rng.integers(1, 9, 5), rng.integers(2, 9, 6), 9) for _ in range(6)]
    homes = np.array(list(product(range(3), repeat=6)))  # each resource: in a region, or nowhere
    for others, sizes, capacity in cases:
        unserved = np.array([penalty, *others])
        fits = ((homes == 0) @ sizes <= capacity) & ((homes == 1) @ sizes <= capacity)
        least = ((homes[fits] == 2) @ unserved).min()
        demand = pn.demand.Deterministic([[1, 0]] * 6)
        plan = pn.solve(pn.Problem(demand, capacity, pn.Costs(0, 0, unserved), sizes=sizes))
        assert plan.cost_bound <= least == plan.objective and not missed_cost(plan)
