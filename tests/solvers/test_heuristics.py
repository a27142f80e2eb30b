"""The exact solver's tuned constants: each is measured, and none can change the optimum."""

from unittest.mock import patch

import numpy as np
import pytest

import placement_nb as pn
from bench.ablation import WITHOUT
from bench.families import ramp, rank_one
from placement_nb.model.problem import objective_of
from placement_nb.solvers.certificate import audit
from placement_nb.solvers.gain_table import Table, grid_for, on_grid
from placement_nb.solvers.relaxation import Relaxation

MARKERS = {"SCREENED", "REQUESTED", "NO_PATH", "INEXACT"}
WHEN_TO_COMPILE = {"CELL_SECONDS", "COMPILED_CELLS"}  # the benchmark times compiled code
# These act only where double precision runs short, which it does in no benchmark problem.
TOLERANCES = {"COARSER", "MOST_COARSER", "CAP_FACTOR", "FINER", "LOOSE_GAP"}
NOT_TUNED = MARKERS | WHEN_TO_COMPILE | TOLERANCES | {"BATCH", "MARGIN", "WIDER"}


def test_the_ablation_switches_every_tuned_constant():
    switched = {name for without in WITHOUT for name in without.constants}
    modules = {without.module for without in WITHOUT}
    defined = {name for m in modules for name in m.__all__ if name.isupper() and len(name) > 1}
    assert defined - NOT_TUNED - switched == set()


@pytest.mark.parametrize("without", WITHOUT, ids=lambda without: without.heuristic)
def test_no_heuristic_changes_the_optimum(without):
    needs_sweeps = rank_one(1000, 30, seed=0)
    for instance in (ramp(1200, 10, 100, seed=0), ramp(4000, 3, 100, seed=1), needs_sweeps):
        optimum = instance.solve().expected_revenue
        with patch.multiple(without.module, **without.constants):
            plan = instance.solve()
        assert plan.gap < 1e-9 and plan.expected_revenue == pytest.approx(optimum, rel=1e-12)


def test_the_search_keeps_track_of_the_dual_when_a_sentinel_breaks_a_bound():
    rng, everyone = np.random.default_rng(0), np.arange(400)
    demand = pn.demand.NegativeBinomial(rng.gamma(1, 0.3, (400, 12)), 0.5, shared=True)
    objective = objective_of(pn.Problem(demand, 100, max_copies=rng.integers(1, 20, 400)))
    relaxation = Relaxation(Table(objective, everyone, grid_for(2.0, 2, np.inf)))
    offsets = []
    for price in (1.0, 0.1, 0.01, 0.5):
        relaxation.prices[:-1] = prices = on_grid(relaxation.table.grid, np.full(12, price))
        relaxation.solve(everyone, np.zeros(13))
        copies = relaxation.table.gains.copies[:-1, :12]
        rent = prices @ (objective.capacity - copies.sum(axis=0))
        offsets.append(audit(objective, copies).revenue + rent - relaxation.dual())
    assert offsets == pytest.approx([offsets[0]] * 4, abs=1e-6)
