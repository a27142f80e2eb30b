"""The backtest that plans again: nothing leaks, and every figure can be found by hand."""

import json
from collections import OrderedDict

import numpy as np
import pytest
from extension_cases import random_case
from test_backtest import arguments

import placement_nb as pn
from placement_nb.demand import Scenarios
from placement_nb.forecast import forecaster, replanning
from placement_nb.forecast.backtest import Rolling
from placement_nb.forecast.replanning import Planner, best_stay, try_stays
from placement_nb.forecast.rules import Rules
from placement_nb.forecast.timeline import Timeline

RNG = np.random.default_rng(0)
WALK = np.exp(RNG.normal(0, 0.3, (30, 8, 1)).cumsum(axis=0))
COUNTS = RNG.poisson(WALK * [2, 4])
HISTORY, CAPACITY = Scenarios(COUNTS), [15, 30]


def placements_of(history, monkeypatch, **options):
    """Every placement that a backtest scores, plan by plan, but for the one in hindsight."""
    seen, place = [], Rolling.place

    def watched(rolling, now, held):
        placements = place(rolling, now, held)
        seen.append(list(placements.values())[:-1])
        return placements

    with monkeypatch.context() as patch:
        patch.setattr(Rolling, "place", watched)
        pn.backtest(history, CAPACITY, train=18, every=4, **options)
    return np.array(seen)


@pytest.mark.parametrize(
    ("options", "cells"),
    [({"move_cost": 1}, 1000), ({}, 8), ({"model": "empirical", "half_life": 4}, 1000)],
    ids=["forecast", "from a sample", "named model"],
)
def test_no_plan_depends_on_its_own_periods_or_later_ones(options, cells, monkeypatch):
    monkeypatch.setattr(forecaster, "MOST_CELLS", cells)
    options = options | {"policies": {"mine": pn.proportional_mean}}
    before = placements_of(HISTORY, monkeypatch, **options)
    for plan, start in [(0, 18), (1, 22)]:
        counts = COUNTS.copy()
        counts[start:] = 50 * counts[start:, ::-1] + 1
        counts[start + 1] = 0
        after = placements_of(Scenarios(counts), monkeypatch, **options)
        assert (after[: plan + 1] == before[: plan + 1]).all()
        assert (after[plan + 1, 0] != before[plan + 1, 0]).any()


def test_a_resource_that_comes_later_changes_no_earlier_forecast():
    wider = Scenarios(np.concatenate([COUNTS, np.zeros((30, 5, 2), int)], axis=1))
    assert pn.fit(wider, horizon=3).mean[:8] == pytest.approx(pn.fit(HISTORY, horizon=3).mean)


@pytest.mark.parametrize("current", [None, np.ones((8, 2), int)])
def test_the_figures_are_those_of_a_loop_written_by_hand(current):
    price = np.array([0.5, 2])
    table = pn.backtest(
        HISTORY,
        CAPACITY,
        train=20,
        every=4,
        model="poisson",
        half_life=2,
        move_cost=price,
        current=current,
    )
    held, cost, added = current, 0, np.zeros(2)
    for now in (20, 24, 28):
        moves = {} if held is None else {"current": held, "move_cost": price / table.attrs["stay"]}
        plan = pn.solve(
            pn.Problem(pn.fit(HISTORY[:now], "poisson", half_life=2), CAPACITY, **moves)
        )
        added += 0 if held is None else np.maximum(plan.replicas - held, 0).sum(axis=0)
        held = plan.replicas
        cost += sum(pn.assign(plan, day).cost for day in COUNTS[now : now + 4])
    expected = np.array([cost, added.sum(), added @ price, cost + added @ price]) / 10
    assert table.loc[
        "optimal", ["cost", "moves", "move_cost", "objective"]
    ].tolist() == pytest.approx(expected)
    assert (table.loc["never revised", "moves"] > 0) == (current is not None)
    assert ("current" in table.index) == (current is not None)
    assert json.loads(json.dumps(table.attrs))["plans"] == 3


def test_the_fixed_rows_are_those_of_the_backtest_with_one_plan():
    weights = np.arange(30) % 4 / 43  # some plans have only a period without weight
    history = Scenarios(COUNTS, weights)
    once, again = (
        pn.backtest(history, CAPACITY, every=every, copy_cost=0.1) for every in (None, 1)
    )
    figures = ["cost", "objective", "revenue", "local", "remote", "unserved"]
    assert again.loc[["never revised", "best in hindsight"], figures].to_numpy() == pytest.approx(
        once.loc[["optimal", "best in hindsight"], figures].to_numpy()
    )


def test_own_policies_see_the_earlier_periods_and_their_last_placement():
    seen = []

    def last_week(problem):
        seen.append((len(problem.demand), problem.current is not None))
        return pn.proportional_mean(problem.replace(demand=problem.demand[-7:]))

    table = pn.backtest(HISTORY, CAPACITY, every=4, policies={"mine": last_week}, move_cost=1)
    assert seen == [(21, False), (25, True), (29, True)]
    assert table.loc["mine"].equals(table.loc["last 7 periods"])


@pytest.mark.parametrize("seed", range(4))
def test_every_rule_is_feasible_under_the_extensions(seed):
    problem = random_case(seed, shape=(8, 3, 2)).problem()
    for replicas in Rules(problem, Timeline(problem.demand, 8)).place(8).values():
        pn.evaluate(problem, replicas)  # refuses a placement that breaks a limit
    table = pn.backtest(
        problem.demand, problem.capacity, problem.costs, 5, every=2, **arguments(problem)
    )
    assert np.isfinite(table["objective"]).all()


@pytest.mark.parametrize("every", [None, 5])
@pytest.mark.parametrize(
    "options",
    [
        {"availability": 0.6},
        {"sizes": [1, 2, 3, 0.5, 1, 2, 3, 4]},
        {"cost_matrix": [[0, 0.5], [np.inf, 0]]},
    ],
    ids=["availability", "sizes", "cost matrix"],
)
def test_sizes_cost_matrices_and_failures_are_scored_as_a_plan_expects(options, every):
    table = pn.backtest(HISTORY, CAPACITY, train=25, every=every, tolerance=0.05, **options)
    rule = pn.proportional_mean(pn.Problem(HISTORY[:25], CAPACITY, **options))
    expected = pn.evaluate(pn.Problem(HISTORY[25:], CAPACITY, **options), rule).expected_cost
    assert table.loc["proportional mean", "cost"] == pytest.approx(expected)


@pytest.mark.parametrize(
    "options", [{"sizes": [1, 2, 3, 0.5, 1, 2, 3, 4]}, {"cost_matrix": [[0, 0.5], [np.inf, 0]]}]
)
def test_with_sizes_or_a_cost_matrix_a_dear_move_is_not_made(options):
    choices = {"train": 18, "every": 4, "model": "empirical", "half_life": 2, "tolerance": 0.02}
    cheap, dear = (
        pn.backtest(HISTORY, CAPACITY, move_cost=cost, **choices, **options) for cost in (0.1, 1e3)
    )
    assert cheap.loc["best found", "moves"] > dear.loc["best found", "moves"] == 0


@pytest.mark.parametrize("every", [None, 5])
@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ({"sizes": [2] * 8}, ["optimal", "best in hindsight"]),
        ({"cost_matrix": [[0, 1], [1, 0]]}, ["optimal", "best in hindsight"]),
        ({"sizes": [1, 2] * 4}, ["best found", "best found in hindsight"]),
        ({"cost_matrix": [[0, 0.5], [np.inf, 0]]}, ["best found", "best found in hindsight"]),
    ],
    ids=["equal sizes", "ultrametric", "sizes", "cost matrix"],
)
def test_only_the_exact_solver_s_plans_are_called_optimal(options, labels, every):
    choices = {"train": 25, "every": every, "model": "empirical", "tolerance": 0.05, **options}
    table = pn.backtest(HISTORY, CAPACITY, **choices)
    assert table.index[[0, -1]].tolist() == labels
    for label in labels:
        with pytest.raises(pn.InputError, match="has already"):
            pn.backtest(HISTORY, CAPACITY, policies={label: np.zeros((8, 2))}, **choices)


def test_lru_keeps_as_many_as_fit_by_size():
    history = Scenarios(np.eye(4, dtype=int)[..., None])
    problem = pn.Problem(history, 6, sizes=[1, 3, 2, 4])
    assert Rules(problem, Timeline(history, 4)).place(4)["LRU"].ravel().tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("every", [3, 11])
def test_lru_is_the_textbook_cache_when_requests_come_one_at_a_time(every):
    asked = np.random.default_rng(0).zipf(1.3, 120) % 20
    history, cache = Scenarios(np.eye(20, dtype=int)[asked][..., None]), OrderedDict()
    rules = Rules(pn.Problem(history, 5), Timeline(history, 30))
    for now, resource in enumerate(asked, 1):
        cache[resource] = cache.pop(resource, None)
        if now >= 30 and now % every == 0:
            assert set(np.flatnonzero(rules.place(now)["LRU"])) == set(list(cache)[-5:])


def test_the_last_period_is_the_last_open_one():
    counts = np.concatenate([COUNTS[:10], 0 * COUNTS[:2]])
    placed = Rules(pn.Problem(HISTORY, 9), Timeline(Scenarios(counts), 12)).place(12)
    assert (
        placed["last period"] == pn.proportional_mean(pn.Problem(HISTORY[9:10], 9)).replicas
    ).all()


def test_the_trial_of_stays_is_a_loop_written_by_hand():
    weights = (1 + np.arange(30) % 3) / 60
    history, choices = Scenarios(COUNTS, weights), {"model": "poisson", "half_life": 2}
    expected = {}
    for stay in (4, 8, 16):
        moves, costs = {}, []
        for now in (14, 18, 22, 26):
            plan = pn.solve(pn.Problem(pn.fit(history[:now], **choices), CAPACITY, **moves))
            added = np.maximum(plan.replicas - moves.get("current", plan.replicas), 0).sum()
            costs += [pn.assign(plan, day).cost + 3 * added / 4 for day in COUNTS[now : now + 4]]
            moves = {"current": plan.replicas, "move_cost": 3 / stay}
        expected[stay] = np.average(costs, weights=weights[14:])
    planner = Planner(pn.Problem(history, CAPACITY), np.array(3), {})
    assert try_stays(planner, 4, **choices) == pytest.approx(expected)
    assert best_stay(planner, 4, **choices) == min(expected, key=expected.get)


@pytest.mark.parametrize(("move_cost", "pays"), [(3, True), (30, False)])
def test_a_move_is_made_if_the_demand_for_it_has_lasted_long_enough(move_cost, pays):
    turn = np.arange(96) // 8 % 2  # a copy earns 2 a period, for the 7 after a change is seen
    history = Scenarios(np.stack([turn, 1 - turn], axis=1)[..., None])
    table = pn.backtest(
        history, 1, train=64, every=1, move_cost=move_cost, model="empirical", half_life=0.1
    )
    assert table.loc["optimal", "moves"] == (4 / 32 if pays else 0)


def test_daily_plans_with_dear_moves_do_not_freeze_on_one_weekday():
    rng = np.random.default_rng(0)
    by_weekday = rng.gamma(2, 2, (7, 20, 1))
    history = Scenarios(rng.poisson(by_weekday[np.arange(42) % 7]))
    table = pn.backtest(history, 80, train=28, every=1, move_cost=20)
    revenue = table["revenue"] - table["move_cost"]
    assert revenue["optimal"] > 0.98 * revenue["never revised"]


def test_a_steady_log_gets_the_longest_stay_and_a_short_one_the_horizon():
    steady = Scenarios(np.tile(COUNTS[:1], (30, 1, 1)))
    planners = [Planner(pn.Problem(h, 9), np.array(1), {}) for h in (steady, steady[:5])]
    assert [best_stay(planner, 2, model="empirical") for planner in planners] == [16, 2]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12, -1])
@pytest.mark.parametrize(("saving", "stay"), [(0, 20), (1e-15, 20), (1e-6, 10)])
def test_rounding_does_not_break_a_tie_between_stays(unit, saving, stay, monkeypatch):
    objectives = {5: unit, 10: unit - saving * abs(unit), 20: unit, 40: unit + abs(unit)}
    monkeypatch.setattr(replanning, "try_stays", lambda *_: objectives)
    assert best_stay(Planner(pn.Problem(HISTORY, 9), np.array(1), {}), 5) == stay


@pytest.mark.parametrize("more", [{}, {"move_cost": 1}])
def test_a_backtest_learns_from_each_origin_once(more, monkeypatch):
    learned, learn = [], forecaster.Forecaster._learn

    def watched(self, origin, *args):
        learned.append((self, origin.now))
        learn(self, origin, *args)

    monkeypatch.setattr(forecaster.Forecaster, "_learn", watched)
    pn.backtest(HISTORY, CAPACITY, train=10, every=1, **more)
    walkers = {walker for walker, _ in learned}  # the unrevised plan's, the trial's and the test's
    assert len(learned) == len(set(learned)) and len(walkers) == 2 + len(more)


def test_weighing_the_move_cost_beats_both_ignoring_it_and_taking_it_whole():
    rng = np.random.default_rng(0)
    history = Scenarios(rng.poisson(np.exp(rng.normal(0, 0.2, (70, 40, 1)).cumsum(axis=0)) * 3))
    choices = {"model": "poisson", "half_life": 2}

    def told(share):
        return lambda problem: pn.solve(
            problem.replace(
                demand=pn.fit(problem.demand, **choices), move_cost=share * problem.move_cost.any()
            )
        )

    policies = {"free": told(0), "whole": told(2)}
    table = pn.backtest(history, 200, train=40, every=1, move_cost=2, policies=policies, **choices)
    assert table.loc[["free", "whole"], "difference"].min() > 0


@pytest.mark.parametrize("counts", [COUNTS[:2], COUNTS[:3], 0 * COUNTS[:6], COUNTS[:6, :1, :1]])
@pytest.mark.parametrize("every", [1, 1000])
def test_the_smallest_histories(counts, every):
    table = pn.backtest(Scenarios(counts), 3, every=every, move_cost=1)
    requests = counts[table.attrs["train"] :].sum() / table.attrs["test"]
    assert (table["cost"] + table["revenue"]).tolist() == pytest.approx([2 * requests] * len(table))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"every": 0}, "every is 0"),
        ({"every": "7D"}, "every is '7D'"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"move_cost": -1}, "move_cost is -1"),
        ({"model": "best"}, "model is 'best'"),
        ({"policies": {"LRU": None}}, "already"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(pn.InputError, match=message):
        pn.backtest(HISTORY, 4, **{"every": 2} | changes)
