"""Compile the solvers' kernels into their cache: python -m tools.kernels

Otherwise the processes of a first test run would each compile the same ones at the same time.
"""

import numpy as np

import placement_nb as pn
from placement_nb.base.compilation import compile_from_now_on


def main() -> None:
    compile_from_now_on()
    rng = np.random.default_rng(0)
    rates = rng.uniform(0, 2, (300, 3))
    history = pn.demand.Scenarios(rng.poisson(rates, (5, *rates.shape)))
    for demand in (pn.demand.Poisson(rates), pn.demand.NegativeBinomial(rates, 2), history):
        pn.solve(pn.Problem(demand, 200))
    road = [[0, 1, 1.5], [1, 0, 0.5], [1.5, 0.5, 0]]
    for extension in ({"sizes": rng.uniform(1, 3, len(rates))}, {"cost_matrix": road}):
        pn.solve(pn.Problem(history, 200, **extension), tolerance=0.01)


if __name__ == "__main__":
    main()
