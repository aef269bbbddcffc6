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

# models CODE: runs it in Python, where diff(reference, model, option, ...) compares two dictionaries.
models() {
    "$PYTHON" -c "import io, subprocess, numpy as np
rng = np.random.default_rng(4)
def diff(reference, model, *options):
    np.savez('a', **reference)
    np.savez('b', **model)
    return np.load(io.BytesIO(subprocess.check_output(['tensor-diff', 'a.npz', 'b.npz', '-fnpz', *options])))
def model(*shape):
    return {'weights': rng.random(3), **{f'U{n + 1}': rng.standard_normal((size, 3)) for n, size in enumerate(shape)}}
$1"
}

@test "the congruence of each term in each mode, also between ranks" {
    models "
a = model(6, 20, 30)
b = {name: (-U + 0.1 * rng.standard_normal(U.shape))[:, [2, 0]] for name, U in a.items() if U.ndim == 2}
result = diff(a, b)
assert list(result['congruence_columns']) == ['U1', 'U2', 'U3']
assert np.array_equal(result['partners'], [2, np.nan, 1], equal_nan=True)
unit = lambda U: U / np.linalg.norm(U, axis=0)
cosines = np.array([abs(unit(a[name]).T @ unit(b[name])) for name in b])
assert np.allclose(result['congruence'], [cosines[:, 0, 1], [0, 0, 0], cosines[:, 2, 0]])"
}

@test "models of different samples are compared in their other modes" {
    models "
a = {**model(4, 7, 8), 'residual1': rng.random(4), 'labels1': list('abcd')}
spectra = {name: a[name][:, ::-1] for name in ('U2', 'U3')}
for b, options in (({**model(5), 'residual1': rng.random(5)}, []), ({**model(4), 'labels1': list('abce')}, []),
                   (model(4), ['--modes=2,3']), ({}, [])):
    result = diff(a, {**b, **spectra}, '--tol=1e-14', *options)
    assert list(result['congruence_columns']) == ['U2', 'U3'] and list(result['partners']) == [3, 2, 1]
    assert 'weights_error' not in result and result['factor_match'] > 1 - 1e-14
result = diff(a, {**a, 'U1': a['U1'][::-1], 'labels1': list('dcba')}, '--tol=1e-14')
assert 'U1_error' in result and 'weights_error' in result" 2>warnings
    grep -q 'different samples' warnings
}

@test "spectra on different grids are compared where both were measured" {
    models "
def on(grid):
    return {'U2': np.exp(-((grid[:, None] - [350, 400]) / 30) ** 2), 'labels2': grid.astype(str), 'U3': np.eye(2)}
fine = on(np.arange(300, 450, 2.0))
assert diff(fine, on(np.arange(500, 330, -10.0)))['max_error'] < 1e-14
assert 1e-6 < diff(fine, on(np.arange(320.5, 470, 2.0)))['max_error'] < 2e-3
assert diff(fine, {**fine, 'labels2': np.arange(330, 480, 2).astype(str)})['congruence'][:, 0].max() < 0.7
np.savez('a', **fine)
np.savez('b', **on(np.arange(500, 600, 5.0)))" 2>warnings
    grep -q 'compared at 11 points of their 75 and 17' warnings
    assert_refused 3 'compare like with like' tensor-diff a.npz b.npz
}

@test "tensors that differ only in the means that they lost are the same" {
    tensor-diff --tol 0 <(seq 8 | tensor-cat --shape 2,2,2 --center 1) <(seq 3 10 | tensor-cat --shape 2,2,2 --center 1)
}

@test "renamed samples and rounded labels leave every error as it was" {
    models "
grid = 300 + np.arange(8) / 3
a = {**model(6, 8, 4), 'A': rng.random((6, 8, 4)), 'labels1': list('abcdef'), 'labels2': grid.astype(str), 'labels3': list('wxyz')}
b = {**a, 'weights': 1.1 * a['weights'], 'A': 1.1 * a['A']}
for other in {'labels1': list('ABCDEF')}, {'labels2': grid.round(2).astype(str)}, {'labels3': list('wxyZ')}:
    result = diff(a, {**b, **other})
    assert np.allclose([result[f'{name}_error'] for name in ('weights', 'A', 'U1', 'max')], [0.1, 0.1, 0, 0.1]), other"
}

@test "labels that were saved as numbers place the rows too" {
    models "
a = {**model(4, 5, 6), 'labels2': np.arange(5.0)}
result = diff(a, {**a, 'U2': a['U2'][::-1], 'labels2': a['labels2'][::-1]})
assert result['U2_error'] < 1e-14 and result['labels2_error'] > 1
assert diff(a, {**a, 'U2': a['U2'][1:], 'labels2': a['labels2'][1:]})['max_error'] < 1e-14"
}

@test "how a model was fitted is neither compared nor missed" {
    tensor-cat --stack "$ROOT"/data/spectra/*.csv -o spectra.npz
    cpd-sgsd -r 3 --nonneg spectra.npz -o model.csv
    cpd-sgsd -r 3 --nonneg=2,3 spectra.npz | tensor-diff model.csv - --tol 0.01
    tensor-cat model.csv -f openfluor -o model.txt
    assert_equal "$(tensor-diff model.csv model.txt 2>&1 >/dev/null | sed 's/.*: //')" 'weights, U1'
}
