"""Answers that owe nothing to the package's solvers, or to its tails."""

from itertools import product

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.stats import poisson


def poisson_tails(rates, depth):
    """Pr(D_ij >= n) and Pr(D_i >= n), n = 1..depth: shapes (m, k, depth) and (m, depth)."""
    below = np.arange(depth)
    return poisson.sf(below, rates[..., None]), poisson.sf(below, rates.sum(axis=1)[:, None])


def scenario_tails(counts, depth, weights=None):
    n = np.arange(1, depth + 1)
    return tuple(
        np.average(c[..., None] >= n, axis=0, weights=weights) for c in (counts, counts.sum(axis=2))
    )


def revenue(tails, replicas, r_sat, r_loc):
    """Eq. 5."""
    local, total = tails
    n = np.arange(total.shape[1])
    served = (total * (n < replicas.sum(axis=1)[:, None])).sum()
    return r_sat * served + r_loc * (local * (n < replicas[..., None])).sum()


def placements(m, capacity):
    """Every feasible placement of m resources."""
    columns = [[c for c in product(range(s + 1), repeat=m) if sum(c) <= s] for s in capacity]
    return (np.array(choice).T for choice in product(*columns))


def best_by_enumeration(tails, capacity, r_sat, r_loc):
    return max(revenue(tails, p, r_sat, r_loc) for p in placements(len(tails[0]), capacity))


def best_by_ortools(tails, capacity, r_sat, r_loc):
    """The revenue of OR-Tools' optimal flow, with gains rounded to 1e-11 of the largest."""
    local, total = tails
    (m, k, _), slots = local.shape, int(sum(capacity))
    scale, flow, sink = 1e11 / (max(r_sat, r_loc) or 1), SimpleMinCostFlow(), k + m

    def arcs(tail, head, room, gain):
        columns = np.broadcast_arrays(tail, head, room, -np.round(gain * scale).astype(np.int64))
        return flow.add_arcs_with_capacity_and_unit_cost(*columns)

    i, j, n = np.nonzero(local > 1e-13)
    unit = arcs(j, k + i, 1, r_loc * local[i, j, n])
    every_i, every_j = np.divmod(np.arange(m * k), k)
    spare = arcs(every_j, k + every_i, slots, np.zeros(1))
    t, n = np.nonzero(total > 1e-13)
    arcs(k + t, sink, 1, r_sat * total[t, n])
    arcs(k + np.arange(m), sink, slots, np.zeros(1))
    flow.set_nodes_supplies(np.array([*range(k), sink]), np.array([*capacity, -slots]))
    assert flow.solve() == flow.OPTIMAL
    replicas = flow.flows(spare).reshape(m, k)
    np.add.at(replicas, (i, j), flow.flows(unit))
    return revenue(tails, replicas, r_sat, r_loc)
