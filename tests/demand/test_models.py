"""What every demand model promises, and each model's tails against an independent answer."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import cache, reduce
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from oracles import best_by_ortools
from scipy import sparse, stats

import placement_nb as pn
from placement_nb.base import compilation
from placement_nb.demand import (
    Deterministic,
    Independent,
    Mixture,
    NegativeBinomial,
    Poisson,
    Scenarios,
    Tails,
    independent,
)
from placement_nb.demand.scenarios import heights

LABELS = {"resources": ["a", "b", "c", "d"], "regions": ["x", "y", "z"]}
RATES = np.array([[1, 2, 0], [12, 0.1, 4], [0, 0, 0], [1e-3, 0.5, 0.5]])
COUNTS = np.random.default_rng(0).poisson(RATES * np.arange(1, 7)[:, None, None] / 3)
GROUPS = tuple(g for size in (1, 2, 3) for g in combinations(range(3), size))


def counted(counts):
    return (counts[..., None] >= np.arange(1, counts.max() + 1)).mean(axis=0)


MAKERS = {
    "poisson": lambda: Poisson(RATES, **LABELS),
    "scenarios": lambda: Scenarios(COUNTS, [0.1, 0.2, 0, 0.3, 0.15, 0.25], **LABELS),
    "deterministic": lambda: Deterministic(COUNTS[-1], **LABELS),
    "negative binomial": lambda: NegativeBinomial(RATES, [[0.7, np.inf, 30]], **LABELS),
    "shared factor": lambda: NegativeBinomial(RATES, [0.3, 2, 1, np.inf], shared=True, **LABELS),
    "independent": lambda: Independent(
        [
            [stats.poisson(3), {0: 0.9, 40: 0.1}, 2],
            [stats.geom(0.1), stats.binom(9, 0.5), {5: 0.5, 7: 0.5}],
            [0, stats.poisson(0), {0: 1, 9: 0}],
            [stats.betabinom(20, 1, 8), stats.randint(2, 6), stats.bernoulli(0.01)],
        ],
        **LABELS,
    ),
    "mixture": lambda: Mixture(
        [model("shared factor"), Mixture([model("scenarios"), model("independent")])], [0.3, 0.7]
    ),
    "tails": lambda: Tails(
        counted(COUNTS),
        counted(COUNTS.sum(axis=2)),
        groups={g: counted(COUNTS[..., g].sum(axis=2)) for g in GROUPS if len(g) == 2},
        **LABELS,
    ),
}


@cache
def model(name):
    return MAKERS[name]()


every_model = pytest.mark.parametrize("name", MAKERS)


def as_solvers_see(demand, groups, n):
    """Tails from the staircases, shape (resources, groups, n)."""
    m, size = demand.shape[0], demand.shape[0] * len(groups)
    steps = demand._staircases(groups, np.arange(m), np.full((m, len(groups)), n.max()))
    assert (np.diff(steps.start) > 0).all()
    within = np.ones(len(steps.end), bool)
    within[steps.start[:-1]] = False
    assert (np.diff(steps.end)[within[1:]] > 0).all()
    assert (np.diff(steps.value)[within[1:]] <= 0).all()
    assert (steps.end[steps.start[1:] - 1] >= n.max()).all()
    return heights(steps, np.arange(size).repeat(len(n)), np.tile(n, size)).reshape(m, -1, len(n))


@every_model
def test_tails_add_up_to_means_and_solvers_see_the_same(name):
    demand, n = model(name), np.arange(1, 600)
    seen = as_solvers_see(demand, GROUPS, n)
    for g, group in enumerate(GROUPS):
        tails = demand.tail(n, group)
        np.testing.assert_allclose(tails.sum(axis=1), demand.mean[:, group].sum(axis=1), 1e-11)
        np.testing.assert_allclose(seen[:, g], tails, rtol=1e-9, atol=1e-15)


@every_model
def test_curves_do_not_depend_on_the_depth_asked_for(name):
    demand = model(name)
    deep = as_solvers_see(demand, GROUPS, np.append(np.arange(1, 400), 10**9))
    for depth in [1, 2, 3, 7, 16, 17, 41, 90, 399]:
        shallow = as_solvers_see(demand, GROUPS, np.arange(1, depth + 1))
        np.testing.assert_allclose(shallow, deep[..., :depth], rtol=1e-12, atol=1e-30)


@pytest.mark.parametrize("name", [name for name in MAKERS if name != "tails"])
def test_samples_are_seeded_and_follow_the_tails(name):
    demand, n = model(name), np.arange(1, 60)
    counts = demand.sample(20_000, seed=3)
    assert counts.dtype == np.int64 and demand.sample(0).shape == (0, 4, 3)
    assert (demand.sample(9, seed=1) == demand.sample(9, seed=1)).all()
    assert (demand.sample(9, seed=1) == demand.sample(9, seed=2)).all() == (name == "deterministic")
    for group in GROUPS:
        observed = (counts[..., group].sum(axis=2)[..., None] >= n).mean(axis=0)
        np.testing.assert_allclose(observed, demand.tail(n, group), atol=0.016)


@every_model
@pytest.mark.parametrize("capacity", [0, [3, 0, 5], [30, 9, 20], [2, 10**9, 1], 10**9])
def test_plans_are_certified(name, capacity):
    zone = pn.Zone(["x", "z"], cost=0.4)
    for more in [{}, {"zones": [zone]}, {"requests_per_copy": [1, 3, 2, 1], "zones": [zone]}]:
        plan = pn.solve(pn.Problem(model(name), capacity, **more))
        assert plan.gap < 1e-9
        assert plan.to_frame().index.tolist() == LABELS["resources"]
        assert plan.to_frame().columns.tolist() == LABELS["regions"]
        if capacity == 10**9:
            assert plan.expected_cost < 1e-9 and plan.replicas.sum() < 5000


@every_model
def test_the_optimum_agrees_with_ortools_and_the_papers_solver(name):
    demand, capacity, n = model(name), [9, 2, 6], np.arange(1, 18)
    tails = np.stack([demand.tail(n, j) for j in range(3)], axis=1), demand.tail(n)
    problem = pn.Problem(demand, capacity, pn.Costs.from_revenues(satisfied=3, local=1))
    best = best_by_ortools(tails, capacity, 3, 1)
    for method in ["auto", "bg"]:
        assert pn.solve(problem, method=method).expected_revenue == pytest.approx(best, abs=1e-8)


@every_model
def test_models_pass_the_check_that_researchers_get(name):
    assert pn.research.check_demand(model(name), periods=2000)


@every_model
def test_models_pickle(name):
    copy, n = pickle.loads(pickle.dumps(model(name))), np.arange(50)
    assert (copy.tail(n) == model(name).tail(n)).all()
    assert copy.resources.tolist() == LABELS["resources"]


@pytest.mark.parametrize("make", [Poisson, Deterministic, lambda t: NegativeBinomial(t, 2)])
def test_a_frames_labels_are_kept_and_its_numbers_copied(make):
    table = np.array([[1, 2], [3, 4]])
    named = make(pd.DataFrame(table, ["007", 7], ["NA", "EU"]))
    assert named.resources.tolist() == ["007", 7] and named.regions.tolist() == ["NA", "EU"]
    plain = make(table)
    before, table[:] = plain.tail([1, 3]), 0
    assert (plain.tail([1, 3]) == before).all() and before.all()


def test_importing_the_models_is_light():
    code = "import sys, placement_nb.demand; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy.stats", "scipy.special", "matplotlib"} & set(loaded)


def exact_poisson_tail(rate, n):
    """Stirling's series for Pr(D = n) in 28 digits, then the ratios of the next terms."""
    x, rate = Decimal(int(n)), Decimal(rate)
    log_p = x * (rate / x).ln() + x - rate - (Decimal(2 * np.pi) * x).ln() / 2 - 1 / (12 * x)
    ratios = float(rate) / (n + np.arange(1, 20 * np.sqrt(n)))
    return float(log_p.exp()) * (1 + ratios.cumprod().sum())


@pytest.mark.parametrize("rate", [10**4, 10**6, 2 * 10**7, 10**9])
def test_poisson_tails_at_large_rates(rate):
    n = (rate + np.sqrt(rate) * np.array([-3, 0, 4.6, 6, 20])).astype(int)
    exact = [exact_poisson_tail(rate, x) for x in n]
    for demand in [Poisson([[rate]]), NegativeBinomial([[rate]], np.inf)]:
        np.testing.assert_allclose(demand.tail(n)[0], exact, rtol=1e-8)
        assert demand.tail([1, 10**15]).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    "demand",
    [
        lambda: Poisson([[1e6, 1e6]]),
        lambda: NegativeBinomial([[1e6, 1e6]], 1e5),
        lambda: Independent([[stats.poisson(10**6)] * 2]),
        lambda: Deterministic([[10**6, 10**6]]),
    ],
)
def test_a_mean_of_a_million(demand):
    demand = demand()
    for capacity in [5, 10**6, 10**9]:
        plan = pn.solve(pn.Problem(demand, capacity))
        assert plan.gap < 1e-9
        assert plan.expected_revenue == pytest.approx(4 * min(capacity, 10**6), rel=2e-3)


@pytest.mark.parametrize(
    ("mean", "shape"), [(1e-9, 0.1), (0.05, 0.1), (3, 1e-4), (300, 0.1), (900, 1e9), (1e5, 400)]
)
def test_negative_binomials_with_one_ratio_add_up_to_one(mean, shape):
    spread = np.sqrt(mean + mean**2 / shape)
    n = np.unique(np.r_[1:6, np.maximum(mean + spread * np.linspace(-10, 30, 90), 1)].astype(int))
    whole, share = NegativeBinomial([[mean]], shape), np.array([[0.2, 0, 0.8]])
    split = NegativeBinomial(mean * share, shape * np.where(share, share, 1))
    shared = NegativeBinomial(mean * share, shape, shared=True)
    np.testing.assert_allclose(split.tail(n), whole.tail(n), rtol=1e-6, atol=1e-250)
    for demand in [split, shared]:
        seen = as_solvers_see(demand, ((0, 1, 2),), n)[0]
        np.testing.assert_allclose(seen, whole.tail(n), rtol=1e-6, atol=1e-15)


@pytest.mark.parametrize("seed", range(10))
def test_negative_binomial_sums_agree_with_convolution(seed):
    rng, n = np.random.default_rng(seed), np.arange(4000)
    shape = 10 ** rng.uniform(-1.5, 3, 4)
    mean = shape * 10 ** rng.uniform(-2, 0, 4) / 2 + rng.uniform(0, 1, 4)
    terms = stats.nbinom.pmf(n, shape[:, None], (shape / (shape + mean))[:, None])
    expected = reduce(np.convolve, terms)[::-1].cumsum()[::-1][:1000]
    found = NegativeBinomial([mean], [shape]).tail(n[:1000])[0]
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-200)


def test_a_long_tail_costs_nothing_when_capacity_is_small():
    plan = pn.solve(pn.Problem(NegativeBinomial([[1e12, 1e11]], 0.1), 100))
    assert plan.gap < 1e-9 and plan.idle == 0


def test_shapes_by_resource_by_region_and_by_label():
    mean = pd.DataFrame(np.ones((2, 3)), ["a", "b"], ["x", "y", "z"])
    by_resource = [[1] * 3, [2] * 3]
    for shape in [[1, 2], [[1], [2]], {"b": 2, "a": 1}, mean.mul([1, 2], axis=0).iloc[::-1]]:
        assert NegativeBinomial(mean, shape).shapes.tolist() == by_resource
    assert NegativeBinomial(mean, [1, 2, 3]).shapes.tolist() == [[1, 2, 3]] * 2


@pytest.mark.parametrize("seed", range(20))
def test_independent_tables_agree_with_enumeration(seed):
    rng, unit = np.random.default_rng(seed), [1, 7, 10**8][seed % 3]
    values = [unit * rng.choice(50, rng.integers(1, 9), False) + rng.integers(3) for _ in range(3)]
    chances = [rng.dirichlet(np.full(len(v), 0.3)) for v in values]
    totals = np.array([sum(outcome) for outcome in product(*values)])
    weights = np.array([np.prod(outcome) for outcome in product(*chances)])
    tables = [dict(zip(v, c, strict=True)) for v, c in zip(values, chances, strict=True)]
    for deepest in [totals.min(), np.median(totals), np.inf]:
        n = np.r_[totals, totals + 1]
        n = n[n <= deepest + 1]
        expected = weights @ (totals[:, None] >= n)
        np.testing.assert_allclose(Independent([tables]).tail(n)[0], expected, 1e-11, 1e-30)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(2, loc=3),
        stats.nbinom(0.1, 0.001),
        stats.zipf(2.5),
        stats.yulesimon(3.5),
        stats.randint(0, 10**6),
        stats.hypergeom(50, 10, 7),
        stats.binom(5, 1),
        stats.rv_discrete(values=([0, 40], [0.5, 0.5])),
        stats.rv_discrete(values=([0, 40], [0.5, 0.5]))(loc=2),
    ],
)
def test_scipys_distributions(law):
    demand, n = Independent([[law, 3]]), np.array([1, 2, 3, 5, 8, 41, 42, 43, 5000, 20_000])
    np.testing.assert_allclose(demand.tail(n + 3)[0], law.sf(n - 1), rtol=1e-9, atol=1e-14)
    assert demand.mean[0, 0] == pytest.approx(law.mean())
    assert pn.solve(pn.Problem(demand, 500)).gap < 1e-9
    assert (pickle.loads(pickle.dumps(demand)).tail(n) == demand.tail(n)).all()


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy before 1.16 has none")
def test_scipys_random_variables():
    geometric, n = stats.make_distribution(stats.geom)(p=0.001), np.arange(1, 9000, 7)
    demand = Independent(
        [[stats.Binomial(n=10, p=0.3), stats.Binomial(n=5, p=0.3)], [geometric, 0]]
    )
    np.testing.assert_allclose(demand.tail(n), [stats.binom.sf(n - 1, 15, 0.3), 0.999 ** (n - 1)])
    np.testing.assert_allclose(demand.sample(5000).mean(axis=0), demand.mean, rtol=0.06)
    assert (demand.sample(5, seed=2) == demand.sample(5, seed=2)).all()


def test_one_distribution_with_tables_of_parameters():
    n = np.arange(40)
    found = Independent(stats.poisson(RATES)).tail(n)
    np.testing.assert_allclose(found, Poisson(RATES).tail(n), rtol=1e-9, atol=1e-30)


def test_a_rare_huge_burst_is_two_steps():
    demand = Independent(pd.DataFrame({"x": [{0: 0.999, 10**8: 0.001}], "y": [{0: 0.5, 1: 0.5}]}))
    plan = pn.solve(pn.Problem(demand, 10**9))
    assert plan.to_frame().loc[0].to_dict() == {"x": 10**8, "y": 1}
    assert plan.expected_revenue == pytest.approx(2e5 + 1) and plan.gap < 1e-9


def test_sums_are_computed_only_as_deep_as_the_capacity():
    demand = Independent([[{0: 0.9, 10**8 + 3**j // 10**8 + j: 0.1} for j in range(40)]])
    assert pn.solve(pn.Problem(demand, 10)).expected_revenue == pytest.approx(400 * (1.1 - 0.9**40))


def test_threads_that_share_a_lazy_law_agree():
    depths = [10**5, 5000, 3 * 10**4, 10**5, 10, 7 * 10**4]
    demand = Independent([[stats.yulesimon(2), 1]])
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda n: demand.tail(n).item(), depths))
    np.testing.assert_allclose(found, stats.yulesimon.sf(np.array(depths) - 2, 2), rtol=1e-8)


def test_a_mixture_of_known_periods_is_a_list_of_scenarios():
    rng, n = np.random.default_rng(1), np.arange(1, 50)
    frames = [pd.DataFrame(counts, *LABELS.values()) for counts in COUNTS]
    shuffled = [frames[0], *(f.iloc[rng.permutation(4), rng.permutation(3)] for f in frames[1:])]
    parts = [Deterministic(COUNTS[0]), *map(Deterministic, [frames[1], *shuffled[2:]])]
    listed = model("scenarios")
    for demand in [Mixture(parts, listed.weights), Scenarios(shuffled, listed.weights)]:
        assert demand.regions.tolist() == LABELS["regions"]
        np.testing.assert_allclose(demand.mean, listed.mean)
        np.testing.assert_allclose(demand.tail(n, ["x", "z"]), listed.tail(n, ["x", "z"]))
        np.testing.assert_allclose(*(as_solvers_see(d, GROUPS, n) for d in (demand, listed)))
        assert {c.tobytes() for c in demand.sample(99)} == {c.tobytes() for c in listed.sample(99)}


@pytest.mark.parametrize("seed", range(30))
def test_the_tails_of_any_joint_law_are_accepted(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(rng.gamma(0.5, 3, (rng.integers(1, 9), 3, 1 + 3 * (seed % 2))))
    counts = np.broadcast_to(counts, (*counts.shape[:2], 4))
    precision = [np.float64, np.float32][seed % 3 == 0]
    regional, pair, three, total = (
        counted(c).astype(precision) for c in [counts, *(counts[..., :j].sum(2) for j in (2, 3, 4))]
    )
    demand = Tails(regional, total, groups={(0, 1): pair, (2, 1, 0): three})
    found, expected = (pn.solve(pn.Problem(d, 2)) for d in (demand, Scenarios(counts)))
    assert found.expected_revenue == pytest.approx(expected.expected_revenue, rel=1e-6)


def test_tails_of_different_lengths_and_by_label():
    total = pd.DataFrame([[0, 0], [0.75, 0.25]], ["b", "a"])
    demand = Tails([[[0.5], [0.25, 0.25]], [[], []]], total, resources=["a", "b"])
    assert demand.mean.tolist() == [[0.5, 0.5], [0, 0]]
    assert demand.tail([1, 2, 10**9]).tolist() == [[0.75, 0.25, 0], [0, 0, 0]]
    assert pn.solve(pn.Problem(Tails([[[1, 0.5]], [[0.75]]]), 2)).replicas.tolist() == [[1], [1]]


def test_scenarios_from_dense_sparse_and_events_agree():
    period, resource, region = np.nonzero(COUNTS)
    once_each = [np.repeat(at, COUNTS[COUNTS > 0])[::-1] for at in (period, resource, region)]
    events = Scenarios.from_events(*once_each, np.ones(COUNTS.sum()), periods=range(6), **LABELS)
    for history in [Scenarios(COUNTS), Scenarios(sparse.coo_array(COUNTS)), events]:
        assert (history.counts == COUNTS).all() and (history[4:0:-2].counts == COUNTS[4:0:-2]).all()


def test_weights_by_label():
    demand = Scenarios([[[1]], [[2]]], {"tue": 0.25, "mon": 0.75}, periods=["mon", "tue"])
    assert demand.mean.item() == 1.25


def test_a_year_of_hours_is_never_dense():
    rng, size = np.random.default_rng(0), 50_000
    where = [rng.integers(n, size=size) for n in (8760, 1000, 20)]
    year = Scenarios(sparse.coo_array((np.ones(size), where), shape=(8760, 10**5, 20)))
    plan = pn.solve(pn.Problem(year[:8000], 10))
    assert plan.gap < 1e-9 and plan.idle == 0
    assert year.mean.sum() == pytest.approx(size / 8760)
    with pytest.raises(pn.InputError, match="use events"):
        _ = year.counts


def test_a_long_convolution_asks_to_be_compiled(monkeypatch):
    runner = compilation._kernels[independent._add_shifted]
    monkeypatch.setattr(runner, "seconds", 0.0)
    pn.demand.Independent([[stats.poisson(5)] * 2]).tail(10)
    assert runner.seconds < np.inf
    tail = pn.demand.Independent([[stats.poisson(10**5)] * 2]).tail(2 * 10**5)
    assert runner.seconds == np.inf and runner.compiled is not None
    assert tail == pytest.approx(stats.poisson(2 * 10**5).sf(2 * 10**5 - 1))
