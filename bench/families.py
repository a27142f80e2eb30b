"""The synthetic instances, as the plain arrays that a user would start from."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import placement_nb as pn

Array = NDArray[Any]


@dataclass(frozen=True)
class Instance:
    """`data` holds means or counts, as `model` reads it; `options` go to `pn.Problem`."""

    data: Array
    capacity: Array
    model: str = "poisson"
    shape: float = 0.1  # of the negative binomial
    r_sat: float = 1
    r_loc: float = 1
    options: dict[str, Any] = field(default_factory=dict)

    def solve(self, method: str = "auto") -> pn.Plan:
        """All that is timed on our side: demand model, problem, tails, solve and certificate."""
        models: dict[str, Callable[[Array], pn.demand.Demand]] = {
            "poisson": pn.demand.Poisson,
            "scenarios": pn.demand.Scenarios,
            "deterministic": lambda counts: pn.demand.Deterministic(counts),
            "negbin": lambda mean: pn.demand.NegativeBinomial(mean, self.shape),
            "shared negbin": lambda mean: pn.demand.NegativeBinomial(mean, self.shape, shared=True),
        }
        costs = pn.Costs(0, self.r_loc, self.r_loc + self.r_sat)
        problem = pn.Problem(models[self.model](self.data), self.capacity, costs, **self.options)
        return pn.solve(problem, method, progress=False)


def zipf(resources: int, capacity: Any, seed: int | None) -> Instance:
    """Section VII's rates, with as many requests as slots. A seed adds lognormal factors."""
    capacity = np.asarray(capacity, dtype=np.int64)
    popularity = 1 / np.arange(1, resources + 1)
    rates = np.outer(popularity / popularity.sum(), capacity)
    if seed is not None:
        rates *= np.random.default_rng(seed).lognormal(-0.5, 1, rates.shape)
    return Instance(rates, capacity)


def ramp(resources: int, regions: int, step: int, seed: int) -> Instance:
    return zipf(resources, step * np.arange(1, regions + 1), seed)


def regional(seed: int) -> Instance:
    return ramp(10**4, 10, 2000, seed)


def history(seed: int) -> Instance:
    base, rng = regional(seed), np.random.default_rng([seed, 1])
    factor = rng.gamma(2, 0.5, (30, len(base.data), 1))
    return replace(base, data=rng.poisson(base.data * factor), model="scenarios")


def extended(seed: int) -> Instance:
    """`regional` with two levels of zones, moving on from a placement that suited other rates."""
    pairs = [pn.Zone([j, j + 1], 0.3) for j in range(0, 10, 2)]
    halves = [pn.Zone(range(4), 0.6), pn.Zone(range(4, 10), 0.6)]
    current = regional(seed + 1).solve().replicas
    options = {"zones": pairs + halves, "current": current, "move_cost": 0.1}
    return replace(regional(seed), options=options)


FAMILIES: dict[str, Callable[[int], Instance]] = {
    "paper": lambda seed: zipf(10**4, [500, 300, 200], None),
    "regional": regional,
    "catalogue": lambda seed: ramp(10**5, 20, 5000, seed),
    "edge": lambda seed: ramp(5000, 200, 10, seed),
    "history": history,
    "regional, zones and moves": extended,
}


def tenfold(seed: int) -> Instance:
    return ramp(10**6, 20, 50000, seed)


def mismatched(seed: int) -> Instance:
    """`edge`, where each region has between 0.75 and 2.25 slots for a request."""
    base, rng = FAMILIES["edge"](seed), np.random.default_rng([seed, 3])
    factor = rng.uniform(0.75, 2.25, len(base.capacity))
    return replace(base, capacity=(base.capacity * factor).astype(np.int64))


def rank_one(resources: int, regions: int, seed: int) -> Instance:
    """A flat popularity times a weight for each region, and 0.5 to 1.5 slots for a request."""
    rng, popularity = np.random.default_rng([seed, 4]), np.arange(1, resources + 1) ** -0.5
    requests = resources / 10 * rng.uniform(0.2, 1, regions)
    capacity = (requests * rng.uniform(0.5, 1.5, regions)).astype(np.int64)
    return Instance(np.outer(popularity / popularity.sum(), requests), capacity)


def cliffs(base: Instance, seed: int, giants: int = 10**6) -> dict[str, Instance]:
    """Variations on `base` that tend to hurt a solver."""
    rng, (m, k), slots = np.random.default_rng([seed, 2]), base.data.shape, base.capacity.sum()
    even = np.full(k, slots // k)
    lopsided = np.append(np.full(k - 1, slots // (k + 999)), 1000 * (slots // (k + 999)))
    few = giants * rng.dirichlet(np.full(3, 3.0), 4)
    return {
        "deterministic": replace(base, data=rng.poisson(base.data), model="deterministic"),
        "identical resources": replace(base, data=np.tile(base.capacity / m, (m, 1))),
        "identical regions": zipf(m, even, None),
        "both identical": Instance(np.tile(even / m, (m, 1)), even),
        "capacity 0.1 x demand": replace(base, capacity=base.capacity // 10),
        "capacity 10 x demand": replace(base, capacity=base.capacity * 10),
        "one region 1000 x larger": zipf(m, lopsided, seed),
        "one region 1000 x larger, same demand": replace(base, capacity=lopsided),
        "R_sat = 0": replace(base, r_sat=0),
        "R_loc = 0": replace(base, r_loc=0),
        "R_sat = 10^6 R_loc": replace(base, r_sat=1e6),
        "R_loc = 10^6 R_sat": replace(base, r_loc=1e6),
        "negative binomial, shape 0.1": replace(base, model="shared negbin"),
        "negative binomial, independent regions": replace(base, model="negbin"),
        "4 resources, 10^6 copies each": Instance(few, np.full(3, 4 * giants // 3)),
    }
