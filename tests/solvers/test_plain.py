"""The fast solver against the plain algorithm that specifies it, and its shortcuts switched off."""

import numpy as np
import pytest
from oracles import best_by_enumeration, poisson_tails

import placement_nb as pn
from bench.families import cliffs, rank_one
from placement_nb.base import threads
from placement_nb.model.problem import objective_of
from placement_nb.solvers import (
    certificate,
    dual_search,
    exact,
    gain_table,
    multipliers,
    primal_dual,
)
from placement_nb.solvers.certificate import audit
from placement_nb.solvers.newton import InverseHessian, proximal_moves
from placement_nb.solvers.plain import solve_plainly
from placement_nb.solvers.relaxation import Relaxation


def small_problem(seed):
    rng = np.random.default_rng(seed)
    m, k = rng.integers(1, 9), rng.integers(3, 6)
    rates = rng.lognormal(-1, 1.5, (m, k)).clip(0, 6) * (rng.random((m, k)) < 0.8)
    demand = [
        pn.demand.Poisson(rates),
        pn.demand.Scenarios(rng.poisson(rates, (4, m, k))),
        pn.demand.NegativeBinomial(rates, 0.5),
    ][seed % 3]
    capacity = rng.integers(0, 6, k)
    least = rng.multinomial(capacity.sum() // 3, np.full(m, 1 / m))
    choices = [
        {"zones": [pn.Zone([0, 2], 0.3), pn.Zone([0, 1, 2], 0.6)][: k - 2]},
        {"total_capacity": int(capacity.sum() * 0.7)},
        {"copy_cost": rng.uniform(0, 0.6, (m, k))},
        {"min_copies": least},
        {"max_copies": least + rng.integers(0, 4, m)},
        {"requests_per_copy": rng.integers(1, 4, m)},
        {"current": rng.poisson(rates), "move_cost": 0.2},
    ]
    options = {name: x for choice in choices if rng.random() < 0.25 for name, x in choice.items()}
    return pn.Problem(demand, capacity, **options)


@pytest.mark.parametrize("seed", range(200))
def test_the_fast_solver_agrees_with_the_plain_one(seed, monkeypatch):
    if seed % 2:  # screen every cell that can be, however small the problem
        monkeypatch.setattr(gain_table, "FEW_CELLS", 0)
        monkeypatch.setattr(certificate, "FEW_CELLS", 0)
        monkeypatch.setattr(gain_table, "SCREEN_BELOW", 0.5)
    problem = small_problem(seed)
    replicas, prices = solve_plainly(objective_of(problem))
    fast = pn.solve(problem)
    assert fast.objective == pytest.approx(pn.evaluate(problem, replicas).objective, abs=1e-9)
    assert fast.gap < 1e-9 and audit(objective_of(problem), replicas, prices).gap < 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_plain_solver_agrees_with_enumeration(seed):
    rng = np.random.default_rng(seed)
    rates, capacity = rng.gamma(1, 1, (3, 2)), rng.integers(0, 4, 2)
    problem = pn.Problem(pn.demand.Poisson(rates), capacity)
    plan = pn.evaluate(problem, solve_plainly(objective_of(problem))[0])
    best = best_by_enumeration(poisson_tails(rates, 40), capacity, 1, 1)
    assert plan.expected_revenue == pytest.approx(best, abs=1e-9)


def test_prices_that_outgrow_the_grid_lead_to_a_coarser_one(monkeypatch):
    tops = []

    def cramped(top, height, cap):
        tops.append(top)
        grid = gain_table.grid_for(top, height, cap)
        return grid._replace(highest_price=0.01) if len(tops) == 1 else grid

    monkeypatch.setattr(exact, "grid_for", cramped)
    problem = pn.Problem(pn.demand.Poisson([[3, 1], [1, 2], [2, 2]]), [2, 3])
    plan = pn.solve(problem)
    assert tops == [2, 32]
    assert plan.expected_revenue == pytest.approx(pn.solve(problem, "bg").expected_revenue)


@pytest.fixture
def always_sweeping(monkeypatch):
    """The sweeps always take over, and go on until nothing moves."""
    monkeypatch.setattr(dual_search.Search, "has_succeeded", lambda search: False)
    monkeypatch.setattr(multipliers, "evaluation_cost", lambda table: 0.5)


@pytest.mark.parametrize("seed", range(200, 260))
def test_the_method_of_multipliers_keeps_the_optimum(seed, always_sweeping, monkeypatch):
    monkeypatch.setattr(gain_table, "FEW_CELLS", 0)
    monkeypatch.setattr(multipliers, "MOST_SWEEPS", [1, 3, 80][seed // 3 % 3])
    problem = small_problem(seed)
    plain = pn.evaluate(problem, solve_plainly(objective_of(problem))[0])
    assert pn.solve(problem).objective == pytest.approx(plain.objective, abs=1e-9)


@pytest.mark.parametrize("total", [None, 40])
def test_the_sweeps_do_not_fill_a_region_that_has_no_limit(total, always_sweeping):
    counts = np.random.default_rng(0).poisson(2, (10, 3))
    problem = pn.Problem(pn.demand.Deterministic(counts), [None, 5, None], total_capacity=total)
    copies = min(counts.sum(), total or np.inf)
    local = min(counts[:, [0, 2]].sum() + 5, copies)
    plan = pn.solve(problem)
    assert plan.replicas.sum() == copies and plan.expected_revenue == copies + local


def test_rounding_does_not_make_a_proximal_move_gain():
    """In a sum with the gains, 10^-17 of a price can look like 10^-16."""
    problem = pn.Problem(pn.demand.Deterministic([[1, 1]]), 1, max_copies=1)
    table = gain_table.Table(objective_of(problem), np.arange(1), gain_table.grid_for(2, 2, np.inf))
    relaxation = Relaxation(table)
    relaxation.solve(np.arange(1), np.zeros(3))
    model = InverseHessian(np.array([2e-17, 2e-17, 0]), np.zeros(3), 1.0)
    prices = np.append(np.where(table.gains.copies[0, :2], 6e-17, 5e-17), 0)  # 1 - price differs
    assert proximal_moves(table.gains, 0, relaxation.work, model, prices, np.zeros(3, int))[0] == 0


@pytest.mark.parametrize("name", ["rank one", "identical resources"])
def test_like_resources_leave_the_shortest_paths_little_to_do(name, monkeypatch):
    instance = rank_one(600, 30, seed=0)
    if name == "identical resources":
        instance = cliffs(instance, seed=0)[name]
    left, run = [], primal_dual.ShortestPaths.run

    def counting(paths, report):
        left.append(np.maximum(paths.excess, 0).sum())
        return run(paths, report)

    monkeypatch.setattr(primal_dual.ShortestPaths, "run", counting)
    optimum = instance.solve().expected_revenue
    monkeypatch.setattr(dual_search.Search, "has_succeeded", lambda search: True)
    assert instance.solve().expected_revenue == pytest.approx(optimum, rel=1e-12)
    with_sweeps, without = left
    assert with_sweeps < without / 5


def test_the_table_grows_while_several_threads_fill_it(monkeypatch):
    problem = pn.Problem(pn.demand.Poisson(np.random.default_rng(0).gamma(2, 20, (400, 3))), 15_000)
    expected = pn.solve(problem)
    monkeypatch.setattr(threads, "CHUNK", 32)
    monkeypatch.setattr(threads, "_thread_count", lambda: 4)
    plan = pn.solve(problem)  # its curves have ten times the steps that the table starts with
    assert plan.gap < 1e-9 and plan.objective == pytest.approx(expected.objective, abs=1e-9)


def test_tails_that_do_not_fit_in_memory_get_a_message_that_says_so(monkeypatch):
    def no_memory(room):
        raise MemoryError("Unable to allocate 4.00 GiB")

    monkeypatch.setattr(gain_table, "_empty_steps", no_memory)
    with pytest.raises(pn.InputError, match="tails do not fit in memory"):
        pn.solve(pn.Problem(pn.demand.Poisson([[3, 1]]), 2))
