"""The exact solver's tuned constants: each is measured, and none can change the optimum."""

from unittest.mock import patch

import pytest

from bench.ablation import WITHOUT
from bench.families import ramp

MARKERS = {"SCREENED", "REQUESTED", "NO_PATH", "INEXACT"}
NOT_TUNED = MARKERS | {"BATCH", "COMPILED_CELLS", "MARGIN", "WIDER"}


def test_the_ablation_switches_every_tuned_constant():
    switched = {name for without in WITHOUT for name in without.constants}
    modules = {without.module for without in WITHOUT}
    defined = {name for m in modules for name in m.__all__ if name.isupper() and len(name) > 1}
    assert defined - NOT_TUNED - switched == set()


@pytest.mark.parametrize("without", WITHOUT, ids=lambda without: without.heuristic)
def test_no_heuristic_changes_the_optimum(without):
    for instance in (ramp(1200, 10, 100, seed=0), ramp(4000, 3, 100, seed=1)):
        optimum = instance.solve().expected_revenue
        with patch.multiple(without.module, **without.constants):
            plan = instance.solve()
        assert plan.gap < 1e-9 and plan.expected_revenue == pytest.approx(optimum, rel=1e-12)
