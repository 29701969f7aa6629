"""The noisy logistic model in vectorised NumPy, by the scheme that ecophase uses.

Usage: noise.py RUNS STEPS. Prints the seconds taken, and the mean at the end.
"""

import sys
import time

import numpy as np

RATE, CAPACITY, NOISE, END = 1.0, 100.0, 0.5, 30.0


def final_mean(runs: int, steps: int) -> float:
    """Heun's steps in ln N."""
    random = np.random.default_rng(1)
    step = END / steps
    growth = (RATE - NOISE**2 / 2) * step
    crowding = RATE / CAPACITY * step

    logs = np.full(runs, np.log(CAPACITY))
    for _ in range(steps):
        kicked = logs + random.normal(growth, NOISE * np.sqrt(step), runs)
        now = np.exp(logs)
        predicted = np.exp(kicked - crowding * now)
        logs = kicked - crowding / 2 * (now + predicted)
    return float(np.exp(logs).mean())


if __name__ == "__main__":
    started = time.perf_counter()
    mean = final_mean(int(sys.argv[1]), int(sys.argv[2]))
    print(time.perf_counter() - started, mean)
