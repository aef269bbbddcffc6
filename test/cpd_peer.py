"""Usage: cpd_peer.py RESULT.npz. Fails unless SciPy's SLSQP finds the same minimum.

RESULT is the output of cpd-sgsd --keep on a problem that also holds its true factors. SLSQP starts
from those, with the unimodal columns peaking where the truth does or one place to either side.
"""

import itertools
import sys

import numpy as np
from scipy.optimize import minimize

result = np.load(sys.argv[1])
W = np.where(np.isnan(result["A"]), 0, result.get("cell_weights", 1))
A = np.nan_to_num(result["A"])
ridge = float(result.get("ridge", 0))
truth = np.vstack([result[f"U{n}_true"] for n in (1, 2, 3)])
rank, starts = truth.shape[1], np.cumsum((0, *A.shape))


def misfit_and_residual(x):
    E = W * (np.einsum("ir,jr,kr->ijk", *np.split(x.reshape(-1, rank), starts[1:3])) - A)
    return (E**2).sum(), W * E


def objective(x):
    misfit, E = misfit_and_residual(x)
    a, b, c = np.split(x.reshape(-1, rank), starts[1:3])
    parts = [("ijk,jr,kr->ir", b, c), ("ijk,ir,kr->jr", a, c), ("ijk,ir,jr->kr", a, b)]
    gradient = np.vstack([np.einsum(rule, E, p, q) for rule, p, q in parts]).ravel()
    return misfit + ridge * x @ x, 2 * (gradient + ridge * x)


def inequalities(shifts):
    """The rows of C x >= 0."""
    entry = np.eye(truth.size).reshape(-1, rank, truth.size)
    rows = [np.zeros((1, truth.size))]
    for n in map(int, result.get("nonneg_modes", [])):
        rows.append(entry[starts[n - 1] : starts[n]].reshape(-1, truth.size))
    for n in map(int, result.get("unimodal_modes", [])):
        for r, shift in enumerate(shifts):
            peak = truth[starts[n - 1] : starts[n], r].argmax() + shift
            rises = np.diff(entry[starts[n - 1] : starts[n], r], axis=0)
            rows += [rises[:peak], -rises[peak:]]
    return np.vstack(rows)


def solve(C):
    bounds = {"type": "ineq", "fun": lambda x: C @ x, "jac": lambda x: C}
    options = {"ftol": 1e-13, "maxiter": 2000}
    return minimize(objective, truth.ravel(), jac=True, constraints=bounds, options=options)


shifts = [-1, 0, 1] if "unimodal_modes" in result else [0]
fits = [solve(inequalities(each)) for each in itertools.product(shifts, repeat=rank)]
best = min(fit.fun for fit in fits if fit.success)
ours = np.vstack([result[f"U{n}"] * np.cbrt(result["weights"]) for n in (1, 2, 3)]).ravel()
assert np.isclose(objective(ours)[0], best, rtol=1e-8, atol=0), (objective(ours)[0], best)
error = np.sqrt(misfit_and_residual(ours)[0]) / np.linalg.norm(W * A)
assert np.isclose(error, result["rel_error"], rtol=1e-10), (error, result["rel_error"])
