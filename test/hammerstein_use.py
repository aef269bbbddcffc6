"""Usage: hammerstein_use.py CHECK

Checks the analysis, the predictions and the inverse of hand-made models against SciPy and NumPy.
"""

import io
import subprocess
import sys

import numpy as np
from scipy import linalg, signal

random = np.random.default_rng(1)


def model_of(*branches, **parts):
    """A branch is (delay, B, F, c), with f(u) = c[0] u + c[1] u^2 + ... on [-1, 2]."""
    model = dict(model="hammerstein", model_version=2, basis="monomial", offset=3.0, **parts)
    model.update(delay=[b[0] for b in branches], anchor=[0.0] * len(branches))
    for p, (_, B, F, c) in enumerate(branches, 1):
        for name, values in ("range", [-1, 2]), ("numerator", B), ("denominator", F):
            model[f"{name}{p}"] = np.array(values, float)
        model[f"coefficients{p}"] = np.array(c, float)
    return model


def sim(model, *options, **record):
    np.savez("model.npz", **model)
    np.savez("record.npz", **record)
    command = ["hammerstein-sim", "-f", "npz", "model.npz", *["record.npz"] * bool(record)]
    done = subprocess.run([*command, *options], capture_output=True)
    assert done.returncode == 0, done.stderr
    return dict(np.load(io.BytesIO(done.stdout)), warnings=done.stderr.decode())


def close(actual, expected, tolerance=1e-8):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def f_of(c, u):
    return np.polynomial.polynomial.polyval(u, [0, *c])


def sampled_plants():
    """K exp(-L s) / (tau s + 1), with poles and as a long FIR, and then a resonance."""
    T, K, tau = 0.5, -2.5, 7.0
    B, F, _ = signal.cont2discrete(([K], [tau, 1]), T)
    taps = signal.lfilter(B[0], F, np.eye(1, 500)[0])
    for delay, numerator, denominator in (7, B[0][1:], F), (6, B[0], F), (6, taps, [1]):
        got = sim(model_of((delay, numerator, denominator, [1]), sample_time=T), "--analyze")
        close([got["gain"], got["dead_time"], *got["time_constants"]], [K, 6 * T, tau])
    omega, zeta = 2.0, 0.002
    B, F, _ = signal.cont2discrete(([omega**2], [1, 2 * zeta * omega, omega**2]), 0.01)
    got = sim(model_of((0, B[0], F, [1])), "--analyze", "--sample-time", "0.01")
    close(got["pole_list"][:, 4:], [[1 / zeta / omega, omega / 2 / np.pi, zeta]] * 2, 1e-6)
    close(got["frequency_response"][:, 2].max(), 1 / (2 * zeta), 1e-3)


def random_branch():
    pairs = random.uniform(0.2, 0.97, 2) * np.exp(1j * random.uniform(0.1, 3, 2))
    pairs = pairs[: random.integers(3)]
    poles = np.r_[pairs, pairs.conj(), random.uniform(-0.95, 0.95, random.integers(3))]
    F = np.atleast_1d(np.poly(poles)).real
    return random.integers(9), random.normal(size=random.integers(1, 9)), F, random.normal(size=3)


def frequency_responses():
    for _ in range(8):
        branches = [random_branch(), random_branch()]
        integrator = random.integers(2, size=2)
        got = sim(model_of(*branches, integrator=integrator, sample_time=4.0), "--analyze")
        for p, (delay, B, F, c) in enumerate(branches):
            lags = -4 / np.log(np.sort(abs(np.roots(F)))[::-1])
            close(got["time_constants"][p, : len(lags)], lags, 1e-6)
            F = np.convolve(F, [1, -1]) if integrator[p] else F
            poles = got["pole_list"][got["pole_list"][:, 0] == p + 1]
            close(np.poly(poles[:, 1] + 1j * poles[:, 2]), F)

            rows = got["frequency_response"][got["frequency_response"][:, 0] == p + 1]
            omega = 2 * np.pi * 4 * rows[:, 1]
            dense = np.union1d(omega, np.linspace(omega[0], np.pi, 20000))
            slope = (f_of(c, 2) - f_of(c, -1)) / 3
            H = slope * signal.freqz(np.r_[np.zeros(delay), B], F, dense)[1]
            at = np.searchsorted(dense, omega)
            phase = np.degrees(np.unwrap(np.angle(H)))[at]
            close(rows[:, 2], abs(H[at]), 1e-7)
            close(rows[:, 3], phase + 360 * round((rows[0, 3] - phase[0]) / 360), 1e-6)
            assert -225 <= rows[0, 3] <= 135 and abs(omega[-1] - np.pi) < 1e-12


def gains():
    """Against long simulations of a step across the range."""
    steps = np.repeat([-1.0, 2.0], 2000)
    branches = (2, [0.1, 0.05], [1, -0.8], [1, 0.3]), (1, [0.3], [1, 0.5], [-1, 0, 0.1])
    g = dict(output_range=[-1.0, 2.0], output_coefficients=[1, 0.4, -0.2])
    model = model_of(*branches, drift=0.01, noise_denominator=[1, -0.5], **g)
    for p, names in enumerate(["a,b", "b,a"]):
        y = sim(model, "-u", names, a=steps, b=0 * steps)["simulation"][:, 2]
        close(sim(model, "--analyze")["gain"][p], (y[-1] - y[0] - 0.01 * 3999) / 3)

    model = model_of(branches[0], integrator=1, bias=0.2, sample_time=2.0)
    rate = np.diff(sim(model, u=steps)["simulation"][:, 1]) / 2
    got = sim(model, "--analyze")
    close([got["gain"], got["rate_gain"]], [np.inf, (rate[-1] - rate[0]) / 3])

    got = sim(model_of((1, [1], np.poly([1.25, -0.5]), [1])), "--analyze")
    close([got["gain"], *got["time_constants"]], [np.nan, -1 / np.log(1.25), 1 / np.log(2)])
    got = sim(model_of((1, [1, -0.9], [1], [1])), "--analyze")
    close([got["gain"], *got["time_constants"]], [0.1, np.nan])


def predictions():
    """Against the conditional mean of the noise, from its covariance matrix."""
    count, D = 80, [1, -1.1, 0.5, -0.1]
    u = np.r_[0, random.uniform(-1, 2, count - 1)]
    free = 3 + signal.lfilter([0, 1], [1, -0.7], f_of([1, 0.5], u))
    L = linalg.toeplitz(signal.lfilter([1], D, np.eye(1, count)[0]), np.zeros(count))
    noise, covariance = L @ random.normal(size=count), L @ L.T
    y = free + noise
    model = model_of((1, [1], [1, -0.7], [1, 0.5]), noise_denominator=D)
    for horizon in 1, 2, 7, 10**12:
        expected = free.copy()
        for k in range(min(horizon, count), count):
            seen = k - horizon + 1
            expected[k] += covariance[k, :seen] @ linalg.solve(
                covariance[:seen, :seen], noise[:seen]
            )
        got = sim(model, "--horizon", str(horizon), "--initial", "steady", u=u, y=y)
        close(got["simulation"][:, 1], expected)
        close(got["fit_percent"], 100 * (1 - np.sqrt(np.mean((y - expected) ** 2) / y.var())))

    y[40] = np.nan
    one, two = (sim(model, "--horizon", K, "--initial", "steady", u=u, y=y) for K in "12")
    close(one["simulation"][41, 1], two["simulation"][41, 1])
    assert (
        "is the simulation"
        in sim(model_of((1, [1], [1], [1])), "--horizon=1", u=u, y=y)["warnings"]
    )


def inverses():
    shapes = [[1, 0, 0.2], [-2, 0.1], [0, 1], [-1, 0, 1], *random.normal(size=(6, 5))]
    for c in shapes:
        got = sim(model_of((1, [1], [1], [1]), (1, [1], [1], c)), "--invert")
        _, value, u, solutions = got["inverse"][101:].T
        close(f_of(c, u), value, 1e-12)
        dense = f_of(c, np.linspace(-1, 2, 100001))
        close(value[[0, -1]], [dense.min(), dense.max()], 1e-5)
        assert -1 <= u.min() and u.max() <= 2 and abs(np.sign(np.diff(u)).sum()) == 100
        for level, count in zip(value[1:-1], solutions[1:-1], strict=True):
            assert count == np.count_nonzero(np.diff(dense > level)), (c, level)
        assert ("input 2 is not monotonic" in got["warnings"]) == (solutions.max() > 1)


globals()[sys.argv[1]]()
