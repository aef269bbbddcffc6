"""Bilinear problems with false minima or rival solutions, and standard errors that may not cover.

A fit is right if its residual is no larger than that of the true x and y.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator, default_rng
from numpy.typing import NDArray
from trial import Family, Verdict, is_flagged, solve

Array = NDArray[np.float64]
Shape = tuple[int, int, int]
Cells = Callable[[Generator, Shape], Array]


def normal(random: Generator, shape: Shape) -> Array:
    return random.normal(size=shape)


def uniform(low: float, high: float) -> Cells:
    return lambda random, shape: random.uniform(low, high, shape)


def skewed(random: Generator, shape: Shape) -> Array:
    return random.lognormal(size=shape)


def sparse(random: Generator, shape: Shape) -> Array:
    return normal(random, shape) * (random.random(shape) < 0.002)


def scattered(random: Generator, shape: Shape) -> Array:
    """Two cells in each equation."""
    A = np.zeros(shape)
    for slab in A:
        slab.flat[random.choice(slab.size, 2, replace=False)] = random.normal(size=2)
    return A


def cauchy(random: Generator, shape: Shape) -> Array:
    return random.standard_cauchy(shape)


def blocks(random: Generator, shape: Shape) -> Array:
    """Two problems of half the size, weakly coupled."""
    i, j, k = (2 * index // size for index, size in zip(np.indices(shape), shape, strict=True))
    return np.asarray(normal(random, shape) * np.where((i == j) & (j == k), 1, 0.02))


def unequal(random: Generator, shape: Shape) -> Array:
    return normal(random, shape) * 10 ** random.uniform(0, 3, (shape[0], 1, 1))


def products(random: Generator, shape: Shape) -> Array:
    equations, m, n = shape
    return random.normal(size=(equations, m, 1)) * random.normal(size=(equations, 1, n))


def symmetric(random: Generator, shape: Shape) -> Array:
    A = normal(random, shape)
    return A + A.transpose(0, 2, 1)


def with_noise(random: Generator, b: Array, level: float) -> Array:
    noise = random.normal(size=b.shape)
    return np.asarray(b + level * norm(b) / norm(noise) * noise)


def fit(cells: Cells, shape: Shape, noise: float, seed: int) -> Verdict:
    random = default_rng(seed)
    A = cells(random, shape)
    exact = A @ random.normal(size=shape[2]) @ random.normal(size=shape[1])
    b = with_noise(random, exact, noise)
    result = solve("bls-solve", A=A, b=b)
    left = norm(A @ result["y"] @ result["x"] - b)
    return Verdict(bool(left <= norm(exact - b) + 1e-10 * norm(b)), is_flagged(result))


def ambiguous(cells: Cells, shape: Shape, noise: float, seed: int) -> Verdict:
    """Other x and y fit as well, so the verdict is right if the fit is, and it says so."""
    verdict = fit(cells, shape, noise, seed)
    return Verdict(verdict.right and verdict.flagged, verdict.flagged)


def hammerstein_tensor(random: Generator, low: float, high: float) -> Array:
    """Test 1 of Elden and Ahmadi-Asl: five powers of a filtered input, at three lags."""
    u = np.convolve(random.uniform(low, high, 102), 0.5 ** np.arange(102))[:102]
    lagged = np.stack([u[2 - k : 102 - k] for k in range(3)], axis=1)
    return np.asarray(lagged[:, None, :] ** np.arange(1, 6)[:, None])


def coverage(low: float, high: float, fixed: str, seed: int) -> Verdict:
    """Right if two standard errors cover the truth in 85 % or more of 60 draws of the noise, and
    flagged if 90 % of those have a doubt."""
    random = default_rng(seed)
    A = hammerstein_tensor(random, low, high)
    x, y = np.array([1.0, 2, 5, 7, 1]), np.array([0.4472, -0.8944, 0.6])
    scale = 1 / x[int(fixed[1]) - 1] if fixed[0] == "x" else y[int(fixed[1]) - 1]
    covered, doubted = [], []
    for _ in range(60):
        b = with_noise(random, A @ y @ x, 0.1)
        result = solve(f"perturb-bound --constraint {fixed}", A=A, b=b)
        error = np.r_[result["x"] - scale * x, result["y"] - y / scale]
        stderr = np.r_[result["x_stderr"], result["y_stderr"]]
        covered.append(np.mean((abs(error) <= 2 * stderr)[stderr > 0]))
        doubted.append(is_flagged(result))
    return Verdict(bool(np.mean(covered) >= 0.85), bool(np.mean(doubted) >= 0.9))


def families() -> Iterator[Family]:
    for name, cells, shape, noise, draws, quick, least in [
        ("cells U(1,2)", uniform(1, 2), (320, 80, 80), 0, 20, 4, 1.0),
        ("cells U(0,1)", uniform(0, 1), (208, 80, 80), 0, 30, 2, 1.0),
        ("cells U(1,2)", uniform(1, 2), (320, 80, 80), 0.01, 20, 1, 1.0),
        ("lognormal cells", skewed, (208, 80, 80), 0.001, 20, 1, 1.0),
        ("equations of sizes 1 to 1000", unequal, (208, 80, 80), 0, 20, 0, 1.0),
        ("equations of sizes 1 to 1000", unequal, (52, 20, 20), 0, 50, 3, 1.0),
        ("0.2 % of the cells nonzero", sparse, (320, 80, 80), 0.01, 20, 1, 1.0),
        ("self-calibration", products, (208, 80, 80), 0.01, 30, 0, 0.7),
        ("self-calibration", products, (52, 20, 20), 0.01, 50, 2, 0.7),
        ("cells N(0,1)", normal, (200, 80, 80), 0.1, 20, 1, 1.0),
        ("cells N(0,1)", normal, (9, 4, 3), 0.01, 100, 10, 1.0),
        ("Cauchy cells", cauchy, (40, 10, 10), 0.05, 20, 2, 1.0),
        ("two cells in each equation", scattered, (50, 10, 10), 0.2, 20, 1, 1.0),
        ("two weakly coupled blocks", blocks, (80, 10, 10), 0.1, 20, 2, 1.0),
    ]:
        label = f"{name}, {'×'.join(map(str, shape))}, noise {noise}"
        yield Family(label, partial(fit, cells, shape, noise), draws, quick, least)
    for label, cells, shape, noise in [
        ("symmetric slabs, 120×20×20, noise 0.01", symmetric, (120, 20, 20), 0.01),
        ("as many equations as unknowns, 6×4×3", normal, (6, 4, 3), 0),
    ]:
        yield Family(label, partial(ambiguous, cells, shape, noise), 50, 5, most_false_alarms=1)
    for fixed, least, alarms in [("y2", 0.9, 0.0), ("x5", 0, 0.5), ("x1", 0, 0.5)]:
        label = f"standard errors of ill-conditioned Test 1, noise 0.1, {fixed} held"
        yield Family(label, partial(coverage, 2, 4, fixed), 10, 1, least, alarms)
