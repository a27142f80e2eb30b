"""The method of multipliers leaves the shortest paths few copies to move."""

import pytest

import placement_nb as pn
from bench.ablation import CASES
from placement_nb.model.problem import objective_of
from placement_nb.solvers.exact import solve_exactly


@pytest.mark.parametrize("seed", range(3))
def test_prices_do_not_collapse_when_tails_are_heavy_and_slots_are_few(seed):
    case = CASES["heavy tails, few slots"](seed)
    demand, capacity = pn.demand.NegativeBinomial(case.data, 1, shared=True), case.capacity
    problem, statuses = pn.Problem(demand, capacity, pn.Costs(0, 20, 21)), []
    solve_exactly(objective_of(problem), statuses.append)
    left = [int(s.split()[0].replace(",", "")) for s in statuses if s.endswith("left to move")]
    assert max(left, default=0) < capacity.sum()
