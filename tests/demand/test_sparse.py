"""Sparse input, and tails that are computed for some cells only."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import placement_nb as pn
from placement_nb.base.curves import read
from placement_nb.demand.base import peak_means, tail_curves, total_means
from placement_nb.demand.scenarios import from_sorted_events

RATES = np.random.default_rng(0).gamma(0.5, 3, (6, 3)) * (np.arange(18).reshape(6, 3) % 4 > 0)
COUNTS = np.random.default_rng(1).poisson(RATES, (7, 6, 3))
MODELS = {
    "poisson": pn.demand.Poisson(RATES),
    "negative binomial": pn.demand.NegativeBinomial(RATES, 2),
    "scenarios": pn.demand.Scenarios(COUNTS),
}
MODELS["mixture"] = pn.demand.Mixture(list(MODELS.values()))


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.coo_array, sparse.lil_array])
def test_poisson_takes_a_sparse_matrix(kind):
    assert (pn.demand.Poisson(kind(RATES)).mean == RATES).all()
    with pytest.raises(pn.InputError, match="must not be negative"):
        pn.demand.Poisson(kind(-RATES))


def test_a_sparse_matrix_past_the_limit_is_refused():
    with pytest.raises(pn.InputError, match="the limit is 268,435,456 entries"):
        pn.demand.Poisson(sparse.coo_array((10**7, 1000)))


@pytest.mark.parametrize("name", MODELS)
def test_depth_zero_skips_a_curve_and_leaves_the_others_right(name):
    demand, groups = MODELS[name], ((0,), (1,), (2,), (0, 1, 2))
    depth = np.random.default_rng(2).integers(0, 3, (6, 4))
    curves = tail_curves(demand, groups, np.arange(6), depth)
    assert ((np.diff(curves.start) == 0) == (depth.ravel() == 0)).all()
    true = np.array([demand.tail(depth[:, g], group).diagonal() for g, group in enumerate(groups)])
    assert read(curves, depth)[1][depth > 0] == pytest.approx(true.T[depth > 0], abs=1e-14)


@pytest.mark.parametrize("factor", [1, 90, 10**6])
def test_small_and_large_sums_give_the_counted_tails(factor):
    counts, weights = COUNTS * factor, np.array([0, 1, 2, 3, 4, 5, 5]) / 20
    history, n = pn.demand.Scenarios(counts, weights), np.arange(1, 30) * factor
    counted = np.tensordot(weights, counts.sum(axis=2)[..., None] >= n, 1)
    assert history.tail(n) == pytest.approx(counted, abs=1e-15)
    assert history.mean == pytest.approx(np.tensordot(weights, counts, 1))


def test_sorted_events_give_the_same_history_and_slices_keep_the_reading():
    packed = COUNTS.transpose(1, 2, 0).ravel()
    axes = dict(
        zip(["period", "resource", "region"], map(pd.RangeIndex, COUNTS.shape), strict=True)
    )
    history = from_sorted_events(np.flatnonzero(packed), packed[packed > 0], axes)
    history.reading = "how it was read"
    assert (history.counts == COUNTS).all() and history[2:].reading == "how it was read"


def test_solving_a_sparse_history_does_not_build_its_dense_mean():
    where = np.random.default_rng(3).integers(0, [[5], [3000], [40]], (3, 2000))
    axes = {"periods": range(5), "resources": range(3000), "regions": range(40)}
    history = pn.demand.Scenarios.from_events(*where, np.ones(2000), **axes)
    assert "proven optimal" in repr(pn.solve(pn.Problem(history, 10)))
    assert "mean" not in vars(history)


@pytest.mark.parametrize("name", [*MODELS, "weighted"])
def test_totals_and_peaks_are_those_of_the_dense_mean(name):
    demand = MODELS.get(name) or pn.demand.Scenarios(COUNTS, np.arange(7) / 21)
    assert total_means(demand) == pytest.approx(demand.mean.sum(axis=1))
    assert peak_means(demand) == pytest.approx(demand.mean.max(axis=1))


@pytest.mark.parametrize("count", [[1, 1, 1, 1], [3, 3, 3, 3], [0, 0, 0, 0], [4, 1, 0, 2]])
@pytest.mark.parametrize("resource", [[2, 0, 1, 0], [2, 0, 2, 0]])
def test_unsorted_events_keep_their_counts_and_share_no_memory(count, resource):
    where, count = ([1, 0, 1, 1], resource, [0, 1, 0, 0]), np.array(count)
    expected = np.zeros((2, 3, 2), int)
    np.add.at(expected, where, count)
    axes = {"periods": range(2), "resources": range(3), "regions": range(2)}
    history = pn.demand.Scenarios.from_events(*where, count, **axes)
    count[:] = 9
    assert (history.counts == expected).all()
