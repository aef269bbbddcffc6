"""CP decompositions of made-up tensors. A fit is right if it is no worse than the true model."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from trial import Family, Verdict, is_flagged, is_rightly_extrapolated, solve

Array = NDArray[np.float64]
Random = np.random.Generator
Factors = Callable[[Random, tuple[int, ...], int], list[Array]]
Damage = Callable[[Random, Array], Array]


def normal(random: Random, shape: tuple[int, ...], rank: int) -> list[Array]:
    return [random.standard_normal((size, rank)) for size in shape]


def skewed(random: Random, shape: tuple[int, ...], rank: int) -> list[Array]:
    return [random.exponential(size=(size, rank)) for size in shape]


def peaks(random: Random, shape: tuple[int, ...], rank: int) -> list[Array]:
    """Amounts in the first mode, and overlapping bells in the others."""
    factors = [random.exponential(size=(shape[0], rank))]
    for size in shape[1:]:
        centres = random.permutation(np.linspace(0.25, 0.75, rank))
        widths = random.uniform(0.08, 0.2, rank)
        factors.append(np.exp(-(((np.linspace(0, 1, size)[:, None] - centres) / widths) ** 2)))
    return factors


def nearly_cancelling(random: Random, shape: tuple[int, ...], rank: int) -> list[Array]:
    """The first two terms are over a hundred times as large as their sum."""
    factors = normal(random, shape, rank)
    for factor in factors:
        factor[:, 1] = factor[:, 0] + 0.002 * factor[:, 1]
    factors[0][:, :2] *= [300, -300]
    return factors


def intact(random: Random, tensor: Array) -> Array:
    return tensor


def missing(share: float) -> Damage:
    return lambda random, tensor: np.where(random.random(tensor.shape) < share, np.nan, tensor)


def diagonal_distance(tensor: Array) -> Array:
    rows, columns = np.indices(tensor.shape[:2])
    return np.array(abs(rows - columns), dtype=float)[:, :, None]


def banded(random: Random, tensor: Array) -> Array:
    return np.where(diagonal_distance(tensor) <= 3, tensor, np.nan)


def scatter(random: Random, tensor: Array) -> Array:
    rows, columns = (np.linspace(0, 1, size) for size in tensor.shape[1:])
    distance = rows[:, None] - columns
    return np.where((abs(distance) < 0.04) | (abs(distance - 0.5) < 0.04), np.nan, tensor)


def five_bad_cells(random: Random, tensor: Array) -> Array:
    spoilt = tensor.flatten()
    spoilt[random.choice(spoilt.size, 5, replace=False)] += 30 * tensor.std()
    return spoilt.reshape(tensor.shape)


def gross_errors(random: Random, tensor: Array) -> Array:
    errors = 10 * tensor.std() * random.standard_normal(tensor.shape)
    return np.where(random.random(tensor.shape) < 0.02, tensor + errors, tensor)


def expand(factors: list[Array]) -> Array:
    terms = (
        reduce(np.multiply.outer, columns) for columns in zip(*(f.T for f in factors), strict=True)
    )
    return np.array(sum(terms))


def problem(
    shape: tuple[int, ...],
    rank: int,
    noise: float = 0,
    factors: Factors = normal,
    damage: Damage = intact,
) -> Callable[[int], tuple[Array, Array]]:
    """For each seed, the data and the true tensor. The noise is relative."""

    def draw(seed: int) -> tuple[Array, Array]:
        random = np.random.default_rng(seed)
        truth = expand(factors(random, shape, rank))
        errors = noise * np.sqrt(np.mean(truth**2)) * random.standard_normal(shape)
        return damage(random, truth + errors), truth

    return draw


def fit(options: str, draw: Callable[[int], tuple[Array, Array]]) -> Callable[[int], Verdict]:
    def judge(seed: int) -> Verdict:
        tensor, truth = draw(seed)
        result = solve(f"cpd-sgsd --seed {seed} {options}", A=tensor)
        goal = np.sqrt(np.nansum((tensor - truth) ** 2) / np.nansum(tensor**2))
        right = bool(result["rel_error"] <= goal + 1e-12)
        return Verdict(right, is_flagged(result), is_rightly_extrapolated(tensor, result))

    return judge


def robust_fit(rank: int, draw: Callable[[int], tuple[Array, Array]]) -> Callable[[int], Verdict]:
    """It is right if it finds the rank, and lies within 1 % of the true tensor."""

    def judge(seed: int) -> Verdict:
        tensor, truth = draw(seed)
        result = solve(f"cpd-sgsd --robust --seed {seed}", A=tensor)
        model = expand([result["U1"] * result["weights"], result["U2"], result["U3"]])
        near = np.linalg.norm(model - truth) < 0.01 * np.linalg.norm(truth)
        return Verdict(bool(near and result["rank"] == rank), is_flagged(result))

    return judge


def choice(rank: int, draw: Callable[[int], tuple[Array, Array]]) -> Callable[[int], Verdict]:
    def judge(seed: int) -> Verdict:
        result = solve(f"cpd-sgsd --seed {seed}", A=draw(seed)[0])
        return Verdict(bool(result["rank"] == rank), is_flagged(result))

    return judge


def fits() -> Iterator[Family]:
    cube = (30, 30, 30)
    for name, options, draw, quick, least in [
        ("30³, rank 5, noise 0.05", "-r 5", problem(cube, 5, 0.05), 2, 1),
        ("30³, rank 5, noise 1", "-r 5", problem(cube, 5, 1), 1, 1),
        ("8⁴, rank 6, skewed, noise 0.05", "-r 6", problem((8,) * 4, 6, 0.05, skewed), 1, 1),
        (
            "30³, rank 5, noise 0.05, 95 % missing",
            "-r 5",
            problem(cube, 5, 0.05, damage=missing(0.95)),
            2,
            0.8,
        ),
        (
            "30×30×20, rank 3, noise 0.02, a band of 7 diagonals",
            "-r 3",
            problem((30, 30, 20), 3, 0.02, damage=banded),
            2,
            0.8,
        ),
        (
            "20×90×60 spectra without scatter, rank 5, noise 0.05",
            "-r 5 --nonneg",
            problem((20, 90, 60), 5, 0.05, peaks, scatter),
            1,
            1,
        ),
        (
            "12³, rank 3, large terms that cancel, noise 10⁻⁹",
            "-r 3",
            problem((12,) * 3, 3, 1e-9, nearly_cancelling),
            2,
            1,
        ),
        ("10×10×80, rank 50, exact", "-r 50", problem((10, 10, 80), 50), 1, 1),
        ("10³, rank 25, exact", "-r 25", problem((10,) * 3, 25), 1, 1),
    ]:
        yield Family(name, fit(options, draw), 20, quick, least)


def choices() -> Iterator[Family]:
    for name, shape, rank, quick in [
        ("7×7×30", (7, 7, 30), 20, 1),
        ("10³", (10,) * 3, 15, 1),
        ("20³", (20,) * 3, 40, 0),
    ]:
        yield Family(
            f"automatic rank: {name}, rank {rank}, exact",
            choice(rank, problem(shape, rank)),
            10,
            quick,
        )
    spoilt = problem((30,) * 3, 4, 0.05, damage=five_bad_cells)
    yield Family(
        "automatic rank: 30³, rank 4, five bad cells", choice(4, spoilt), 10, 1, most_false_alarms=1
    )
    yield Family("the same with --robust", robust_fit(4, spoilt), 10, 1)
    riddled = problem((30,) * 3, 4, 0.05, damage=gross_errors)
    yield Family("the same with 2 % gross errors", robust_fit(4, riddled), 10, 0)


def families() -> Iterator[Family]:
    yield from fits()
    yield from choices()
