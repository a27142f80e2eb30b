"""Seeded random problems that use any combination of the extensions."""

import numpy as np
from extension_oracles import Case

EXTENSIONS = (
    "zones",
    "unlimited",
    "copy_cost",
    "total_capacity",
    "current",
    "min_copies",
    "max_copies",
    "requests_per_copy",
    "costs",
    "terms",
)


def nested(rng, regions, ceiling, draw):
    """Zones within `regions`, of uneven depth, each no dearer than `ceiling`."""
    if len(regions) < 2:
        return []
    zones = []
    for part in np.split(rng.permutation(regions), [rng.integers(1, len(regions))]):
        cost = ceiling
        if rng.random() < (0.8 if len(part) > 1 else 0.1):
            cost = ceiling * draw(np.shape(ceiling))
            zones.append((part.tolist(), cost))
        zones += nested(rng, part, cost, draw)
    return zones


def random_case(seed, uses=None, shape=None, *, rate=0.7, slots=2, prohibitive=None):
    """A feasible case. Half of them draw every figure from three values, to make ties."""
    rng = np.random.default_rng(seed)
    uses = [e for e in EXTENSIONS if rng.random() < 0.5] if uses is None else uses
    periods, m, k = shape or (rng.integers(1, 4), rng.integers(1, 4), rng.integers(1, 5))
    ties = rng.random() < 0.5

    def draw(size=()):
        return rng.integers(0, 3, size) / 2 if ties else rng.random(size)

    def charge():
        table = draw([(), (1, k), (m, 1), (m, k)][rng.integers(4)]) * rng.choice([0.25, 1, 4])
        if prohibitive:
            table = np.where(rng.random(np.shape(table)) < 0.4, prohibitive, table)
        return table

    rates = rate * rng.exponential(size=(m, k)) * rng.gamma(2, 0.5, (periods, m, 1))
    weights = np.full(periods, 1 / periods) if ties else rng.dirichlet(np.ones(periods))
    counts = rng.poisson(rates) if shape else np.minimum(rng.poisson(rates), 2)
    case = Case(counts, weights, rng.integers(0, slots + 1, k).tolist())

    varies = (m,) if "costs" in uses else ()
    case.remote = 2 * draw(varies)
    case.unserved = case.remote + 2 * draw(varies)
    if "zones" in uses:
        everywhere = [(list(range(k)), case.remote / 2)] * (rng.random() < 0.1)
        case.zones = everywhere + nested(rng, range(k), case.remote / (1 + len(everywhere)), draw)
    if "costs" in uses:
        ceiling = np.tile(case.remote[:, None], k)
        for regions, cost in case.zones:
            ceiling[:, regions] = np.minimum(ceiling[:, regions], cost[:, None])
        case.local = ceiling * draw((m, k)) - draw()
    if "unlimited" in uses:
        for j in rng.choice(k, k if k < 3 or shape else 2):
            case.capacity[j] = None
    room = sum(2 * m if s is None else s for s in case.capacity)

    given = case.given
    if "copy_cost" in uses:
        given["copy_cost"] = charge()
    if "total_capacity" in uses:
        given["total_capacity"] = room = rng.integers(room + 1)
    if "current" in uses:
        given["current"], given["move_cost"] = rng.poisson(rate, (m, k)), charge()
    if "min_copies" in uses:
        forced = rng.multinomial(rng.integers(room + 1), np.full(m, 1 / m))
        given["min_copies"] = forced if shape else np.minimum(forced, 4)
    if "max_copies" in uses:
        given["max_copies"] = given.get("min_copies", 0) + rng.poisson(rate * k / 2, m)
    if "requests_per_copy" in uses:
        given["requests_per_copy"] = rng.integers(1, 4, m)
    if "terms" in uses:
        groups = [list(range(k)), [int(rng.integers(k))], *(z[0] for z in case.zones)]
        if not case.zones:
            groups.append(list(range(rng.integers(1, k + 1))))
        for g in rng.integers(len(groups), size=2):
            gains = np.sort(2 * draw((m, 3)) - 1)[:, ::-1] * rng.choice([0.5, 8])
            if None in case.capacity:
                gains[:, -1] = np.minimum(gains[:, -1], 0)
            if prohibitive:
                gains[rng.random(m) < 0.3, -1] = -prohibitive
            case.terms.append((groups[g], gains))
    return case
