"""SciPy's `least_squares` over `solve_ivp`. `fit.py PROBLEM` prints the seconds that it took, then the rss."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

Array = NDArray[np.float64]
Field = Callable[[float, Array], list[float]]
Problem = tuple[Callable[[Array], Array], list[float]]


def run(field: Field, start: list[float], first: float, times: Array) -> Array:
    solution = solve_ivp(field, (first, times[-1]), start, method="LSODA", t_eval=times, rtol=1e-8, atol=1e-10)
    return np.asarray(solution.y.T)


def lynx_and_hare() -> Problem:
    lines = Path("workspaces/lynx-and-hare.yaml").read_text(encoding="utf-8").splitlines()
    table = np.loadtxt([line for line in lines if line.strip().startswith("19")], delimiter=",")

    def residuals(unknowns: Array) -> Array:
        a, b, c, d, hares, lynxes = unknowns

        def field(_: float, state: Array) -> list[float]:
            hare, lynx = state
            return [a * hare - b * hare * lynx, d * hare * lynx - c * lynx]

        return np.ravel(run(field, [hares, lynxes], 1900, table[:, 0]) - table[:, [2, 1]])

    return residuals, [0.5, 0.025, 0.8, 0.025, 30, 4]


def pinene() -> Problem:
    table = np.loadtxt("benches/models/pinene.csv", delimiter=",", skiprows=1)

    def residuals(unknowns: Array) -> Array:
        k1, k2, k3, k4, k5 = unknowns

        def field(_: float, state: Array) -> list[float]:
            first, _second, third, _fourth, dimer = state
            joined = k4 * third - k5 * dimer
            return [-(k1 + k2) * first, k1 * first, k2 * first - k3 * third - joined, k3 * third, joined]

        return np.ravel(run(field, [100, 0, 0, 0, 0], 0, table[:, 0]) - table[:, 1:])

    return residuals, [1e-4] * 5


if __name__ == "__main__":
    function, guess = pinene() if sys.argv[1] == "pinene" else lynx_and_hare()
    began = time.perf_counter()
    found = least_squares(function, guess, x_scale=guess, bounds=(0, np.inf))
    print(time.perf_counter() - began, 2 * found.cost)
