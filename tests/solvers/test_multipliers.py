"""The method of multipliers leaves the shortest paths few copies to move."""

import numpy as np
import pytest

import placement_nb as pn
from placement_nb.model.problem import objective_of
from placement_nb.solvers.exact import solve_exactly


@pytest.mark.parametrize("seed", range(3))
def test_prices_do_not_collapse_when_tails_are_heavy_and_slots_are_few(seed):
    rng = np.random.default_rng(seed)
    requests = 120 * rng.uniform(0.2, 1, 40)
    capacity = (requests * rng.uniform(0.1, 0.45, 40)).astype(int)
    demand = pn.demand.NegativeBinomial(np.tile(requests / 600, (600, 1)), 1, shared=True)
    problem, statuses = pn.Problem(demand, capacity, pn.Costs(0, 20, 21)), []
    solve_exactly(objective_of(problem), statuses.append)
    left = [int(s.split()[0].replace(",", "")) for s in statuses if s.endswith("left to move")]
    assert max(left, default=0) < capacity.sum()
