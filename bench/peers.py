"""The same problem as a min-cost flow, and the general solvers that take it.

The network is built from SciPy's tails and the raw arrays, not from the package's curves.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

import placement_nb as pn
from bench.families import Array, Instance

SMALLEST_TAIL = 1e-9
SCALE = 1e9  # of the largest revenue, since the flow solvers need whole costs


@dataclass
class Network:
    """Arcs from the regions (nodes 0 to k - 1) up through each resource's tree to the sink."""

    tail: Array
    head: Array
    room: Array
    gain: Array
    supply: Array  # of each node; the sink is the last
    scale: float

    @property
    def cost(self) -> Array:
        return -np.rint(self.gain * self.scale).astype(np.int64)


def tails(instance: Instance, regions: list[int], most: int) -> tuple[Array, Array, Array]:
    """(resource, n, Pr(demand in `regions` >= n)) wherever that is worth an arc and n <= most."""
    data, found = instance.data[..., regions].sum(axis=-1), []
    shape = instance.shape

    def tail(i: Array, n: Array) -> Array:
        if instance.model == "poisson":
            return special.gammainc(n, data[i])
        if instance.model == "scenarios":
            return (data[:, i] >= n).mean(axis=0)
        if instance.model == "deterministic":
            return 1.0 * (data[i] >= n)
        if instance.model == "negbin" and len(regions) > 1:  # no closed form
            model = pn.demand.NegativeBinomial(instance.data, shape)
            return model.survival(tuple(regions), i, n)
        return special.betainc(n, shape, data[i] / (data[i] + shape))

    alive, low = np.arange(data.shape[-1]), 1
    while len(alive) and low <= max(most, 1):
        span = np.arange(low, min(2 * low, max(most, 1) + 1))
        i, n = np.repeat(alive, len(span)), np.tile(span, len(alive))
        p = tail(i, n)
        found.append([a[p > SMALLEST_TAIL] for a in (i, n, p)])
        alive, low = alive[p[len(span) - 1 :: len(span)] > SMALLEST_TAIL], 2 * low
    i, n, p = map(np.concatenate, zip(*found, strict=True))
    return i, n, p


def network(instance: Instance) -> Network:
    """A unit arc for each tail value, and a wide arc beside them for copies that gain nothing."""
    (m, k), slots, options = (
        instance.data.shape[-2:],
        int(instance.capacity.sum()),
        instance.options,
    )
    zones = [(list(z.regions), z.cost) for z in options.get("zones", [])]
    levels = [([j], 0) for j in range(k)] + zones + [(list(range(k)), instance.r_loc)]
    everyone, sink, arcs = np.arange(m), k + m * (len(zones) + 1), []

    def node(v: int, i: Array) -> Array:
        return (
            np.full_like(i, v)
            if v < k
            else k + (v - k) * m + i
            if v < len(levels)
            else 0 * i + sink
        )

    for v, (regions, cost) in enumerate(levels):
        above = (u for u in range(v + 1, len(levels)) if set(regions) <= set(levels[u][0]))
        up = next(above, len(levels))
        revenue = levels[up][1] - cost if up < len(levels) else instance.r_sat
        kept = options["current"][:, v] if v < k and "current" in options else 0 * everyone
        charge = options.get("move_cost", 0) if v < k else 0
        counted = 0 * everyone
        if revenue:
            i, n, p = tails(instance, regions, int(instance.capacity[regions].sum()))
            arcs.append((node(v, i), node(up, i), 1, revenue * p - charge * (n > kept[i])))
            counted = np.bincount(i, minlength=m)
        i = np.flatnonzero(kept > counted)
        arcs.append((node(v, i), node(up, i), (kept - counted)[i], 0.0))
        arcs.append((node(v, everyone), node(up, everyone), slots, -1.0 * charge))
    if options:  # with charges, an idle slot can beat any copy
        arcs.append((np.arange(k), sink, slots, 0.0))
    columns = zip(*(np.broadcast_arrays(*arc) for arc in arcs), strict=True)
    tail, head, room, gain = map(np.concatenate, columns)
    supply = np.zeros(sink + 1, np.int64)
    supply[:k], supply[sink] = instance.capacity, -slots
    return Network(tail, head, room, gain, supply, SCALE / max(instance.r_sat, instance.r_loc))


def timed(call: Callable[[], object]) -> tuple[float, object]:
    began = time.perf_counter()
    result = call()
    return time.perf_counter() - began, result


def ortools(net: Network) -> tuple[float, float]:
    """Seconds in the solver proper, and the gain of its flow. So too for the other peers."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(net.tail, net.head, net.room, net.cost)
    flow.set_nodes_supplies(np.arange(len(net.supply)), net.supply)
    seconds, status = timed(flow.solve)
    if status != flow.OPTIMAL:
        raise RuntimeError(f"OR-Tools ended with {status}")
    return seconds, float(flow.flows(arcs) @ net.gain)


def highs(net: Network) -> tuple[float, float]:
    from scipy.optimize import linprog

    arcs = np.arange(len(net.tail))
    entries = np.repeat([1, -1], len(arcs)), (np.append(net.tail, net.head), np.tile(arcs, 2))
    balance, bounds = sparse.csr_array(entries), np.column_stack([0 * net.room, net.room])
    seconds, result = timed(
        lambda: linprog(-net.gain, A_eq=balance, b_eq=net.supply, bounds=bounds)
    )
    return seconds, -result.fun


def networkx(net: Network) -> tuple[float, float]:
    import networkx as nx

    graph = nx.MultiDiGraph()
    graph.add_nodes_from((v, {"demand": -supply}) for v, supply in enumerate(net.supply.tolist()))
    arcs = zip(*(a.tolist() for a in (net.tail, net.head, net.room, net.cost)), strict=True)
    graph.add_edges_from((u, v, {"capacity": room, "weight": cost}) for u, v, room, cost in arcs)
    seconds, (cost, _) = timed(lambda: nx.network_simplex(graph))
    return seconds, -cost / net.scale
