"""Holds the bounds of perturb-bound to the worst perturbations, which finite differences find."""

import subprocess

import numpy as np
from numpy.linalg import norm, solve, svd

SHAPE = (9, 3, 3)
CELLS = int(np.prod(SHAPE))


def run(command: str, **arrays: object) -> dict[str, np.ndarray]:
    np.savez("in.npz", **arrays)
    subprocess.run([*command.split(), "-q", "in.npz", "-o", "out.npz"], check=True)
    return dict(np.load("out.npz"))


def gradient(data: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Of the squared residual, with y1 held at 1 and left out of z."""
    A, b, x, y = data[:CELLS].reshape(SHAPE), data[CELLS:], z[:3], np.r_[1, z[3:]]
    return np.asarray((A @ y @ x - b) @ np.c_[A @ y, (x @ A)[:, 1:]])


checked = 0
for seed in range(6):
    random = np.random.default_rng(seed)
    A, x, y = random.normal(size=SHAPE), random.normal(size=3), np.r_[1, random.normal(size=2)]
    b = A @ y @ x + 0.05 * random.normal(size=SHAPE[0])
    fit = run("bls-solve --constraint y1", A=A, b=b)
    x, y = fit["x"], fit["y"]
    data, z = np.r_[A.ravel(), b], np.r_[x, y[1:]]
    by_z = [gradient(data, z + h) - gradient(data, z - h) for h in 1e-5 * np.eye(z.size)]
    by_data = [gradient(data + h, z) - gradient(data - h, z) for h in 1e-5 * np.eye(data.size)]
    derivative = -solve(np.transpose(by_z), np.transpose(by_data))

    # The last dA has dA.(x,y) = 0, and so acts through the residual alone.
    xy = np.outer(x, y).ravel() / norm(x) / norm(y)
    off = np.kron(np.eye(SHAPE[0]), np.eye(9) - np.outer(xy, xy))
    for name, rows in ("dx", derivative[:3]), ("dy", derivative[3:]), ("dz", derivative):
        hidden = svd(rows[:, :CELLS] @ off)[2][0]
        for options, given, change in [
            ("--eps-A 0 --eps-b 1", {}, norm(rows[:, CELLS:], 2)),
            ("--eps-A 1 --eps-b 0", {}, norm(rows[:, :CELLS], 2)),
            ("", {"dA": hidden.reshape(SHAPE)}, norm(rows[:, :CELLS] @ hidden)),
        ]:
            result = run(f"perturb-bound --constraint y1 {options}", A=A, b=b, x=x, y=y, **given)
            bound = result[f"{name}_bound"]
            assert np.isnan(bound) == (name != "dz" and result["eta"] >= 1)
            assert not change > bound * (1 + 1e-6), (seed, name, options, change, bound)
            checked += not np.isnan(bound)
assert checked > 40
