"""Checks the output of `perturb-bound --keep` against section 4 of Elden and Ahmadi-Asl."""

import sys

import numpy as np
from numpy.linalg import eigvalsh, inv, norm, pinv, qr, svd

data = np.load(sys.argv[1])
A, b, x, y = (data[name] for name in "Abxy")
fixed = str(data["fixed"])
free_x = [j for j in range(len(x)) if fixed != f"x{j + 1}"]
free_y = [k for k in range(len(y)) if fixed != f"y{k + 1}"]

r = A @ y @ x - b
Jx, Jy = (A @ y)[:, free_x], (x @ A)[:, free_y]
J = np.hstack([Jx, Jy])
T = np.zeros((J.shape[1], J.shape[1]))
T[: len(free_x), len(free_x) :] = np.tensordot(r, A, 1)[np.ix_(free_x, free_y)]
T += T.T
sigma, lam = svd(J, compute_uv=False), eigvalsh(J.T @ J + T)
eta = norm(A) * norm(r) / sigma[-1] ** 2
direct = data["eps_b"] + data["eps_A"] * norm(x) * norm(y)
through_r = norm(r) * data["eps_A"] * norm(np.r_[x, y])
stderr = np.sqrt(np.diag(inv(J.T @ J)) * (r @ r) / (J.shape[0] - J.shape[1]))

expected = {
    "sigma_min": sigma[-1],
    "sigma_max": sigma[0],
    "lambda_min": lam[0],
    "cond_hessian": lam[-1] / lam[0],
    "eta": eta,
    "rho": max(abs(eigvalsh(pinv(J).T @ T @ pinv(J)))),
    "dr_bound": (1 + sigma[0] ** 2 / lam[0]) * direct + sigma[0] * through_r / lam[0],
    "dz_bound": (sigma[0] * direct + through_r) / lam[0],
    "dr_bound_small_residual": ((2 - eta) * direct + through_r / sigma[-1]) / (1 - eta),
    "dz_bound_small_residual": (direct / sigma[-1] + through_r / sigma[-1] ** 2) / (1 - eta),
}
H_inverse = np.split(inv(J.T @ J + T), [len(free_x)])
for name, own, other, rows in (("x", Jx, Jy, H_inverse[0]), ("y", Jy, Jx, H_inverse[1])):
    (Q, R), Q_other = qr(own), qr(other)[0]
    off = np.eye(len(b)) - Q @ Q.T
    P = np.eye(len(b)) - Q_other @ inv(Q_other.T @ off @ Q_other) @ Q_other.T @ off  # (32)
    expected[f"kappa_{name}"] = norm(own, 2) * norm(inv(R) @ Q.T @ P, 2)
    expected[f"d{name}_bound"] = (
        max(norm(Q.T @ P, 2) * norm(inv(R), 2), norm(rows @ J.T, 2)) * direct
        + norm(rows, 2) * through_r
    )

assert eta < 1
for name, value in expected.items():
    np.testing.assert_allclose(data[name], value, rtol=1e-9, err_msg=name)
np.testing.assert_allclose(np.r_[data["x_stderr"][free_x], data["y_stderr"][free_y]], stderr)
