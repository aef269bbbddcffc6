"""Test 2 of Elden and Ahmadi-Asl against general least squares solvers."""

import contextlib
import math
import subprocess
from collections.abc import Iterator

import numpy as np
from measure import Array, Row, run, shell, show, verdict
from peers import Race
from scipy.optimize import least_squares


class Finished(Exception):
    pass


def spectral_start(tensor: Array, b: Array) -> tuple[Array, Array]:
    """The peers' best start is ours too, and is given to them free."""
    left, _, right = np.linalg.svd(np.tensordot(b, tensor, 1))
    x, y = left[:, 0], right[0]
    fitted = tensor @ y @ x
    size = math.sqrt(fitted @ b / (fitted @ fitted))
    return size * x, size * y


def scipy_fit(tensor: Array, b: Array, start: Array, method: str, race: Race) -> None:
    m = tensor.shape[1]
    fibres = tensor.reshape(-1, tensor.shape[2])

    def residual(z: Array) -> Array:
        r: Array = (fibres @ z[m:]).reshape(-1, m) @ z[:m] - b
        if race.over(float(np.linalg.norm(r) / np.linalg.norm(b))):
            raise Finished
        return r

    def jacobian(z: Array) -> Array:
        return np.hstack([(fibres @ z[m:]).reshape(-1, m), z[:m] @ tensor])

    with contextlib.suppress(Finished):
        least_squares(residual, start, jacobian, method=method, ftol=1e-15, xtol=1e-15, gtol=1e-15)


def test_2() -> Iterator[Row]:
    """Everyone must reach our residual to nine digits; we go on to full accuracy."""
    for name, options in [
        ("τ = 0.1", "--noise 0.1"),
        ("τ = 0.001", "--noise 0.001"),
        ("τ = 0.1, N(0,1) vectors", "--noise 0.1 --vectors normal"),
    ]:
        shell(f"tensor-gen bls --shape 500,200,200 {options} -o bls.npz")
        shell("tensor-cat bls.npz --only A -o A.npy && tensor-cat bls.npz --only b -o b.npy")
        ours = run("bls-solve A.npy b.npy", 9)
        target = float(ours.entries["rel_residual"]) * (1 + 1e-9)
        with np.load("bls.npz") as made:
            tensor, b = made["A"], made["b"]
        x, y = spectral_start(tensor, b)
        np.save("start.npy", np.concatenate([x, y]))

        scipy = math.inf
        for method in "trf", "lm":
            race = Race(target, 30)
            scipy_fit(tensor, b, np.concatenate([x, y]), method, race)
            scipy = min(scipy, race.seconds)
        gsl = float(subprocess.check_output(["./gsl_peer", "bls.npz", "start.npy", repr(target)]))
        yield [
            name,
            f"{target:.3g}",
            show(ours.seconds),
            *(show(t) if math.isfinite(t) else "another minimum" for t in (scipy, gsl)),
            verdict(scipy / ours.seconds, 25) if name == "τ = 0.1" else "",
        ]
