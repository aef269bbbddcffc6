#!/usr/bin/env bats
# tensor-diff, and the truths that tensor-gen cpd gives it.
load helpers

@test "the scale of (x, y) is seen through, unless --exact" {
    printf '# x: 2\n1\n2\n# y: 2\n3\n4\n' >a.csv
    printf '# x: 2\n-2\n-4\n# y: 2\n-1.5\n-2\n' >b.csv
    tensor-diff a.csv b.csv --tol 1e-15
    run -1 --separate-stderr tensor-diff --exact a.csv b.csv --tol 1e-15
    assert_near "$(value x_error <<<"$output")" 3 1e-15
    assert_near "$(value y_error <<<"$output")" 1.5 1e-15
}

@test "the order, sign and scale of terms are seen through, but not the sign of a whole term" {
    printf '# weights: 2\n4\n3\n# U1: 2x2\n1,0\n0,1\n# U2: 2x2\n1,0.6\n0,0.8\n' >a.csv
    printf '# weights: 2\n1.5\n4\n# U1: 2x2\n0,1\n-2,0\n# U2: 2x2\n-0.6,1\n-0.8,0\n' >b.csv
    tensor-diff a.csv b.csv --tol 1e-15
    sed 's/^0,1$/0,-1/' b.csv | tensor-diff a.csv - >diff.csv
    assert_near "$(value weights_error diff.csv)" 1.6 1e-15
    assert_near "$(value factor_match diff.csv)" 1 1e-15
}

@test "a term without a partner counts as wholly wrong" {
    printf '# U1: 2x2\n1,0\n0,1\n' >two.csv
    printf '# U1: 2x1\n0\n1\n' | tensor-diff two.csv - >diff.csv
    assert_near "$(value factor_match diff.csv)" 0.5 1e-15
    assert_near "$(value U1_error diff.csv)" 'sqrt(0.5)' 1e-15
}

@test "a cell missing on one side only is an error, and unlike shapes are refused" {
    printf '1,NaN\n3,4\n' >a.csv
    tensor-diff a.csv a.csv --tol 0
    run -1 tensor-diff a.csv <(printf '1,2\n3,4\n') --tol 0.5
    assert_refused 3 '2x2' tensor-diff a.csv <(printf '1,2,3\n3,4,5\n')
    assert_refused 3 '--keep' tensor-diff a.csv
}

@test "tensor-gen cpd follows (9.1) and its variants" {
    tensor-gen cpd --shape 4,5,60 --rank 3 --noise 0.1 --congruence 0.7 --near-ones 3 -o a.npz
    tensor-gen cpd --shape 5,5,4 --rank 3 --noise 0.1 --symmetric -o b.npz
    tensor-gen cpd --shape 5,5,4 --rank 3 --missing 0.25 --singular-values 1:1,1,1 -o c.npz
    "$PYTHON" -c 'import numpy as np
a, b, c = (np.load(f"{name}.npz") for name in "abc")
for p in a, b:
    exact = np.einsum("r,ir,jr,kr->ijk", *(p[f"{n}_true"] for n in ("weights", "U1", "U2", "U3")))
    assert np.allclose([np.linalg.norm(exact), np.linalg.norm(p["A"] - exact)], [1, 0.1], rtol=1e-13)
assert np.allclose(a["U2_true"].T @ a["U2_true"], 0.7 + 0.3 * np.eye(3))
assert 0.015 < (a["U3_true"] * np.sqrt(60)).std() < 0.025
assert (b["A"] == b["A"].transpose(1, 0, 2)).all()
assert np.isnan(c["A"]).sum() == 25 and np.allclose(c["U1_true"].T @ c["U1_true"], np.eye(3))'
    assert_refused 2 'takes 2 singular values' tensor-gen cpd --shape 2,2,2 --rank 2 --singular-values 1:3
    assert_refused 2 'does not apply' tensor-gen bls --shape 9,2,2 --rank 2
}

@test "a wrong model fails whichever input comes first" {
    tensor-gen cpd --shape 5,6,7 --rank 3 >truth.csv
    cpd-sgsd -r 1 -k truth.csv >model.csv
    run -1 tensor-diff truth.csv model.csv --tol 0.1
    run -1 tensor-diff model.csv truth.csv --tol 0.1
}
