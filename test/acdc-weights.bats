#!/usr/bin/env bats
# AC-DC with a weight for each slice (Remark 5).
load helpers

@test "AC-DC with slice weights reaches the minimum that SciPy finds for (5.7)" {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
U, D = random.normal(size=(5, 3)), random.normal(size=(6, 3))
w = np.array([1, 2, 0.01, 3, 0.5, 1])
E = random.normal(size=(5, 5, 6))
A = np.einsum("ir,jr,kr->ijk", U, U, D) + 0.02 * (E + E.transpose(1, 0, 2)) / w
np.savez("problem.npz", A=A, cell_weights=w.reshape(1, 1, 6), U=U, D=D)'
    cpd-sgsd -q -r 3 -m acdc --starts 2 --history problem.npz -o model.npz
    "$PYTHON" -c 'import numpy as np
from scipy.optimize import least_squares
p, model = np.load("problem.npz"), np.load("model.npz")
A, W = p["A"], p["cell_weights"]
def residual(z):
    U, D = z[:15].reshape(5, 3), z[15:].reshape(6, 3)
    return (W * (A - np.einsum("ir,jr,kr->ijk", U, U, D))).ravel()
best = least_squares(residual, np.r_[p["U"].ravel(), p["D"].ravel()], ftol=1e-15, xtol=1e-15)
np.testing.assert_allclose(model["rel_error"], np.linalg.norm(best.fun) / np.linalg.norm(W * A), 1e-7)
assert np.diff(model["history"][:, 1]).max() < 1e-14'
}

@test "AC-DC refuses weights that differ within a slice" {
    "$PYTHON" -c 'import numpy as np
np.savez("problem.npz", A=np.ones((3, 3, 2)), cell_weights=np.arange(1.0, 4).reshape(3, 1, 1))'
    assert_refused 3 "but those of whole slices" cpd-sgsd -r 1 -m acdc problem.npz
}
