#!/usr/bin/env bats
# perturb-bound on Schur forms and CP models.
load helpers

@test "sgsd: Lambda and Omega satisfy (6.11) and (6.12), and re-solves stay inside the bound" {
    tensor-gen cpd --shape 4,4,4 --rank 4 | cpd-sgsd -r 4 -m jacobi --schur >form.csv
    tensor-gen cpd --shape 4,4,4 --rank 1 --noise 5 --seed 2 --only A -o dV.npy
    perturb-bound form.csv dV=dV.npy --keep -o out.npz
    "$PYTHON" -c 'import numpy as np
r = np.load("out.npz")
R, E = r["R"].transpose(2, 0, 1), r["Q"] @ r["dV"].transpose(2, 0, 1) @ r["Z"]
L, Rt = np.tril(R @ r["Omega"] + E + r["Lambda"] @ R, -1), R.transpose(0, 2, 1)
assert abs((L @ Rt).sum(0)).max() < 1e-11 and abs((Rt @ L).sum(0)).max() < 1e-11
assert 0 < np.hypot(np.linalg.norm(r["Lambda"]), np.linalg.norm(r["Omega"])) < r["rotation_bound"]'
    perturb-bound form.csv --eps-A 1e-7 --verify 20 >bounds.csv
    bound=$(value rotation_bound bounds.csv)
    assert_number "$(value rotation_observed bounds.csv)" "v < $bound && v > $bound / 20"
    assert_number "$(value rel_gradient bounds.csv)" 'v < 1e-13'
}

@test "sgsd: for slices that are not triangular, Lambda, Omega and the bound match finite differences" {
    "$PYTHON" -B "$ROOT/test/sgsd_differences.py"
}

@test "sgsd: the end of a noisy QZ iteration is reported as not stationary" {
    tensor-gen cpd --shape 4,4,4 --rank 4 --noise 0.05 >A.csv
    cpd-sgsd -q -r 4 -m qz --schur A.csv | perturb-bound 2>err >/dev/null
    grep -q 'not a stationary point' err
    cpd-sgsd -q -r 4 -m jacobi --schur A.csv | perturb-bound 2>err >/dev/null
    [[ ! -s err ]]
}

@test "sgsd: commuting matrices can be reordered freely" {
    printf '%s\n' 1 2 1 -1 0 0 2 1 | cpd-sgsd --shape 2,2,2 --similarity --schur >form.csv
    run perturb-bound form.csv --only reorderable -f plain
    assert_output $'0,1\n0,0'
}

@test "cpd: orthogonal terms have condition 1, and weights as uncertain as one cell" {
    tensor-gen cpd --shape 20,20,20 --rank 3 --congruence 0 --noise 1e-4 | cpd-sgsd -r 3 -k |
        perturb-bound --eps-A 1e-6 --verify 3 >bounds.csv
    assert_near "$(value kappa_cpd bounds.csv)" 1 1e-3
    assert_number "$(value terms_observed bounds.csv)" 'v > 1e-8 && v < 1e-6'
    assert_near "$(tensor-cat bounds.csv --only weights_stderr -f plain | sed -n 1p)" '1e-4 / sqrt(8000)' 2e-8
}

@test "cpd: a decomposition that is not unique has no bound" {
    printf '%s\n' 1 1 0 0 0 0 2 2 | cpd-sgsd -q --shape 2,2,2 -r 2 -k >model.csv
    run -1 perturb-bound model.csv
    assert_line status,rank-deficient
    assert_output --partial 'not unique'
}

@test "cpd: a model of other data is refused, or warned of" {
    tensor-gen cpd --shape 5,6,7 --rank 2 | cpd-sgsd -r 2 >model.csv
    assert_refused 3 '5x6x7 tensor, but A is 5x6x8' \
        perturb-bound model.csv <(tensor-gen cpd --shape 5,6,8 --rank 2)
    run perturb-bound model.csv <(tensor-gen cpd --shape 5,6,7 --rank 2 --seed 2)
    assert_output --partial 'check that it was fitted to this A'
}
