"""Other CP solvers, each timed inside the solver until it reaches a given error."""

import math
import time
import warnings
from dataclasses import dataclass, field

import numpy as np
import pyttb
from measure import Array
from tensorly.decomposition import non_negative_parafac_hals, parafac


@dataclass
class Race:
    """Watches one start. It is over at the target, when stuck, or when time is up."""

    target: float
    limit: float
    start: float = field(default_factory=time.perf_counter)
    errors: list[float] = field(default_factory=list)
    seconds: float = math.inf
    timed_out: bool = False

    def over(self, error: float) -> bool:
        elapsed = time.perf_counter() - self.start
        self.errors.append(error)
        if error <= self.target:
            self.seconds = min(self.seconds, elapsed)
            return True
        self.timed_out = elapsed > self.limit
        stuck = len(self.errors) > 30 and abs(self.errors[-30] - error) < 1e-9 * error
        return self.timed_out or stuck


def khatri_rao(factors: list[Array]) -> Array:
    product = factors[0]
    for factor in factors[1:]:
        product = (product[:, None, :] * factor[None, :, :]).reshape(-1, product.shape[1])
    return product


def tuned_als(tensor: Array, rank: int, seed: int, race: Race) -> None:
    """ALS with two matrix products a sweep: the first serves both of modes 1 and 2."""
    random = np.random.default_rng(seed)
    _, b, c = (random.standard_normal((size, rank)) for size in tensor.shape)
    fibres = tensor.reshape(-1, tensor.shape[2])
    squares = float(np.vdot(tensor, tensor))
    while True:
        partial = (c.T @ fibres.T).reshape(rank, *tensor.shape[:2])
        gram_c = c.T @ c
        a = np.linalg.solve(b.T @ b * gram_c, (partial @ b.T[:, :, None])[:, :, 0]).T
        b = np.linalg.solve(a.T @ a * gram_c, (a.T[:, None, :] @ partial)[:, 0, :]).T
        projected = (a.T[:, :, None] * b.T[:, None, :]).reshape(rank, -1) @ fibres
        c = np.linalg.solve((a.T @ a) * (b.T @ b), projected).T
        if race.over(math.sqrt(abs(1 - float(np.vdot(projected.T, c)) / squares))):
            return


def shared_mask_hals(tensor: Array, rank: int, seed: int) -> float:
    """Nonnegative coordinate descent, for a mask that is the same in every slice of mode 1.

    Returns its error once a sweep gains less than 1e-7, which is TensorLy's default.
    """
    random = np.random.default_rng(seed)
    a, b, c = (random.random((size, rank)) for size in tensor.shape)
    mask = np.isfinite(tensor[0]).astype(float)
    slices = np.nan_to_num(tensor).reshape(len(a), -1)
    squares = float(np.vdot(slices, slices))

    def masked_grams(cells: Array, factor: Array) -> Array:
        pairs = (factor[:, :, None] * factor[:, None, :]).reshape(len(factor), -1)
        return np.array(cells @ pairs).reshape(-1, rank, rank)

    def descend(factor: Array, grams: Array, sides: Array) -> None:
        for r in 3 * list(range(rank)):
            slope = sides[:, r] - (grams[:, r] * factor).sum(1)
            factor[:, r] = np.maximum(1e-16, factor[:, r] + slope / (grams[:, r, r] + 1e-300))

    error = math.inf
    while True:
        over_c = masked_grams(mask, c)
        gram = np.einsum("jrs,jr,js->rs", over_c, b, b)
        descend(a, gram[None], slices @ khatri_rao([b, c]))
        partial = (a.T @ slices).reshape(rank, *mask.shape)
        descend(b, over_c * (a.T @ a), (partial @ c.T[:, :, None])[:, :, 0].T)
        grams = masked_grams(mask.T, b) * (a.T @ a)
        sides = (b.T[:, None, :] @ partial)[:, 0, :].T
        descend(c, grams, sides)
        misfit = squares - 2 * np.vdot(sides, c) + np.einsum("krs,kr,ks->", grams, c, c)
        before, error = error, math.sqrt(abs(misfit) / squares)
        if before - error < 1e-7:
            return error


def tensorly_als(tensor: Array, rank: int, seed: int, race: Race) -> None:
    """With line search. The first start is its SVD, and the others are random."""
    observed = ~np.isnan(tensor)
    complete = bool(observed.all())
    filled = tensor if complete else np.where(observed, tensor, np.nanmean(tensor))

    def watch(model: tuple[Array, list[Array]], error: float = math.inf) -> bool:
        if not complete:  # its own error also counts the cells that it imputes
            paused = time.perf_counter()
            error = observed_error(tensor, *model)
            race.start += time.perf_counter() - paused
        return race.over(float(error))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parafac(
            filled,
            rank,
            n_iter_max=10**6,
            init="svd" if seed == 0 else "random",
            svd="randomized_svd",
            tol=1e-300,
            linesearch=complete,
            mask=None if complete else observed,
            random_state=seed,
            callback=watch,
        )


def tensorly_nonnegative(tensor: Array, rank: int, seed: int, race: Race) -> None:
    """HALS has no callback, so it goes on from its own result ten sweeps at a time."""
    model = "random"
    while True:
        model, errors = non_negative_parafac_hals(
            tensor, rank, 10, init=model, tol=1e-300, random_state=seed, return_errors=True
        )
        if race.over(float(errors[-1])):
            return


def pyttb_als(tensor: Array, rank: int, seed: int, race: Race) -> None:
    """cp_als has no callback either. Converting to its column-major tensor is not timed."""
    data = pyttb.tensor(np.asfortranarray(tensor))
    random = np.random.default_rng(seed)
    model = pyttb.ktensor([random.standard_normal((size, rank)) for size in tensor.shape])
    race.start = time.perf_counter()
    while True:
        sweeps = 4 if len(race.errors) < 10 else 16
        model, _, report = pyttb.cp_als(data, rank, 0, sweeps, init=model, printitn=0)
        if race.over(1 - float(report["fit"])):
            return


def observed_error(tensor: Array, weights: Array, factors: list[Array]) -> float:
    model = (factors[0] * weights) @ khatri_rao(factors[1:]).T
    difference = tensor - model.reshape(tensor.shape)
    return math.sqrt(np.nansum(difference**2) / np.nansum(tensor**2))
