#!/usr/bin/env bats
# cpd-rank --split-half.
load helpers

# check CODE: runs it in Python, where halves(A, option, ...) gives the entries that cpd-rank writes.
check() {
    "$PYTHON" -c "import io, subprocess, numpy as np
rng = np.random.default_rng(1)
def run(*command):
    return np.load(io.BytesIO(subprocess.check_output([*command, '--threads=1', '-qfnpz'])))
def halves(A, *options, **entries):
    np.savez('problem', A=A, **entries)
    return run('cpd-rank', 'problem.npz', '--split-half', *options)
def tensor(U, noise=0.01):
    A = np.einsum(*(x for n, u in enumerate(U) for x in (u, [n, 9])), list(range(len(U))))
    return A + noise * A.std() * rng.standard_normal(A.shape)
def factors(*shape, rank=2):
    return [rng.standard_normal((size, rank)) for size in shape]
$1"
}

@test "the halves agree at the true rank only, and are ordered and signed like the model" {
    check "
for shape in (13, 9, 8), (7, 5, 6, 4):
    result = halves(tensor(factors(*shape)), '--max-rank=3', '--cross-validate')
    assert list(result['ranks_columns'][-2:]) == ['cv_error', 'split_half']
    lowest = result['ranks'][:, -1]
    assert lowest[1] > 0.999 and lowest[2] < 0.9 and result['split_rank'] == 2, lowest
    model = run('cpd-sgsd', '-r2', 'problem.npz')
    for n in range(2, len(shape) + 1):
        U = result[f'split_U{n}']
        assert U.shape == (6 if shape[0] > 11 else 4, shape[n - 1], 2)
        assert np.allclose(np.linalg.norm(U, axis=1), 1)
        assert np.einsum('hir,ir->hr', U, model[f'U{n}']).min() > 0.999
        cosines = np.einsum('hir,hir->hr', U[0::2], U[1::2]).min(0)
        assert np.allclose(result['split_congruence'][:, n - 2], cosines, rtol=0, atol=1e-12)
    assert lowest[1] == result['split_congruence'].min()"
}

@test "each half is the fit to its own samples, with its weights" {
    check "
A, W = tensor(factors(9, 6, 7), 0.2), rng.uniform(0.2, 1, (9, 1, 7))
U = halves(A, '--max-rank=2', '--split-rank=2', cell_weights=W)['split_U2']
for half, samples in enumerate([[0, 3, 5, 6], [1, 2, 4, 7, 8], [0, 1, 4, 5, 8], [2, 3, 6, 7]]):
    np.savez('half', A=A[samples], cell_weights=W[samples])
    cosines = abs(U[half].T @ run('cpd-sgsd', '-r2', 'half.npz')['U2']).max(1)
    assert cosines.min() > 1 - 1e-8, cosines"
}

@test "sorted samples and a repeating design are split fairly" {
    check "
for group in np.arange(24) // 8, np.arange(24) % 2, np.arange(24) % 3:
    rank = group.max() + 1
    U = factors(24, 8, 9, rank=rank)
    U[0] = np.eye(rank)[group] * rng.uniform(1, 2, (24, 1))
    assert halves(tensor(U), f'--max-rank={rank}')['ranks'][-1, -1] > 0.99, group"
}

@test "replicates of one sample do not confirm its term, nor shared starts a term that is not unique" {
    check "
for replicates in [6, 7], [6, 7, 8]:
    U = factors(18, 8, 9)
    U[0][:, 1] = np.isin(np.arange(18), replicates)
    assert halves(tensor(U), '--max-rank=2')['ranks'][1, -1] < 0.9
U[0][:, 1] = U[0][:, 0]
assert halves(tensor(U), '--max-rank=2')['ranks'][1, -1] < 0.95"
}

@test "missing cells, a row that only one half sees, and constraints" {
    check "
A = tensor([abs(u) ** 2 for u in factors(10, 8, 9)])
A[rng.random(A.shape) < 0.1] = np.nan
A[1:, 4] = np.nan
result = halves(A, '--max-rank=2', '--nonneg', '--ridge=1e-6')
U = result['split_U2']
assert result['ranks'][1, -1] > 0.99 and np.nanmin(U) >= 0
assert np.isnan(U[1::2, 4]).all() and np.isnan(U).sum() == 4
U = factors(6, 6, 9)
result = halves(tensor([U[0], U[0], U[2]]), '--max-rank=2', '--symmetric')
assert result['ranks'][1, -1] > 0.99 and list(result['split_congruence_columns']) == ['U1', 'U2']"
}

@test "--split-rank chooses the factors, which come with their labels" {
    tensor-cat --stack "$ROOT"/data/spectra/*.csv | cpd-rank --max-rank 1 --split-rank 3 -o halves.csv
    assert_equal "$(tensor-cat halves.csv --info | value split_U3_shape)" 4x17x3
    assert_equal "$(tensor-cat halves.csv --only labels3 -f plain | tail -n 1)" 320
    assert_number "$(tensor-cat halves.csv --info | value split_congruence_min)" 'v > 0.999'
}

@test "too few samples are refused" {
    tensor-gen cpd --shape 3,5,6 --rank 2 --only A -o A.npy
    assert_refused 3 'mode 1 has 3 samples' cpd-rank --split-half A.npy
}
