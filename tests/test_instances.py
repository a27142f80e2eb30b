"""The named instances have the optima that were computed, or derived, without this package."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import placement_nb as pn
from placement_nb.instances import backup_service, introduction, zipf

REFERENCE = pd.read_csv(Path(__file__).with_name("zipf_revenues.csv"))


@pytest.mark.parametrize("row", list(REFERENCE.itertuples(index=False)), ids=lambda r: str(r[:3]))
def test_zipf(row):
    plan = pn.solve(zipf(row.resources, row.requests, row.exponent))
    assert plan.expected_revenue == pytest.approx(row.optimal, abs=1e-3) and plan.gap < 1e-9


def test_zipf_with_named_regions():
    problem = zipf(2, 12, 1, {"east": 3, "west": 1, "shut": 0})
    assert problem.regions.tolist() == ["east", "west", "shut"]
    np.testing.assert_allclose(problem.demand.mean, [[6, 2, 0], [3, 1, 0]])


@pytest.mark.parametrize("m", [1, 5, 10, 11, 12, 1000])
def test_backup_service(m):
    best = 55 + 115 / 11 if m >= 11 else m * (m + 1) / 2
    assert pn.solve(backup_service(m)).expected_revenue == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize(("n", "k"), [(0, 3), (1, 1), (60, 2), (1000, 9), (10**6, 1000)])
def test_introduction(n, k):
    problem = introduction(n, k)
    assert problem.demand.mean[:, 0] == pytest.approx([n, n * k])
    assert pn.solve(problem).expected_revenue == n


@pytest.mark.parametrize(
    ("make", "arguments", "words"),
    [
        (zipf, (0, 10, 1), "resources is 0"),
        (zipf, (10**12, 10, 1), "resources is 1000000000000"),
        (zipf, (5, -1, 1), "requests is -1"),
        (zipf, (5, [1, 2], 1), "one number"),
        (zipf, (5, 10, np.nan), "exponent is nan"),
        (zipf, (5, 10, 1, [0, 0]), "not all 0"),
        (zipf, (5, 10, 1, [1, 2.5]), "capacity is 2.5 at region 1"),
        (backup_service, (0,), "m is 0"),
        (introduction, (10, 0), "k is 0"),
        (introduction, (10**6, 10**4), "n k² is"),
    ],
)
def test_bad_arguments(make, arguments, words):
    with pytest.raises(pn.InputError, match=words):
        make(*arguments)
