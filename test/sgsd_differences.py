"""Holds perturb-bound's analysis of noisy Schur forms to finite differences of the cost."""

import subprocess

import numpy as np
from numpy.linalg import inv, norm, solve
from scipy.linalg import expm

N, K, STEP = 3, 4, 1e-4
BELOW = np.tril_indices(N, -1)


def skew(entries: np.ndarray) -> np.ndarray:
    S = np.zeros((N, N))
    S[BELOW] = entries
    return S - S.T


def pair(t: np.ndarray) -> np.ndarray:
    """Lambda and Omega. With half the unknowns it is a similarity."""
    return np.array([skew(t[:N]), skew(t[N:] if t.size > N else -t)])


def cost(form: dict[str, np.ndarray], t: np.ndarray, dV: np.ndarray) -> float:
    Lambda, Omega = pair(t)
    V = (form["V"] + dV.reshape(N, N, K)).transpose(2, 0, 1)
    return float(np.sum(np.tril(expm(Lambda) @ form["Q"] @ V @ form["Z"] @ expm(Omega), -1) ** 2))


def second_derivative(form: dict[str, np.ndarray], u: np.ndarray, v: np.ndarray) -> float:
    """Along two directions in the space of (t, dV)."""
    points = [(a * b, STEP * (a * u + b * v)) for a in (1, -1) for b in (1, -1)]
    return sum(sign * cost(form, *np.split(p, [-N * N * K])) for sign, p in points) / 4 / STEP**2


METHODS = [("-r 3 -m jacobi --compress none", 2 * N), ("--similarity", N)]
for seed, (method, unknowns) in enumerate(2 * METHODS):
    random = np.random.default_rng(seed)
    U = np.eye(N) + 0.3 * random.normal(size=(N, N))
    A = np.einsum("ir,rj,kr->ijk", U, inv(U), random.normal(size=(K, N)))
    dV = random.normal(size=A.shape)
    np.save("A.npy", A + 0.1 * random.normal(size=A.shape))
    np.save("dV.npy", dV)
    pipeline = f"cpd-sgsd -q {method} --schur A.npy | perturb-bound -kq - dV=dV.npy -o out.npz"
    subprocess.run(pipeline, shell=True, check=True)
    form = dict(np.load("out.npz"))

    axes = np.eye(unknowns + dV.size)
    H = np.array([[second_derivative(form, u, v) for v in axes] for u in axes[:unknowns]])
    derivative = -solve(H[:, :unknowns], H[:, unknowns:])
    expected = pair(derivative @ dV.ravel())
    assert norm(expected - [form["Lambda"], form["Omega"]]) < 1e-5 * norm(expected), seed
    worst = norm([pair(column).ravel() for column in derivative.T], 2) * norm(dV)
    np.testing.assert_allclose(form["rotation_bound"], worst, rtol=1e-5)
