#!/usr/bin/env bats
# tensor-cat carries cell_weights along with the data.
load helpers
load reading

# weighted CODE: with a tensor A, weights W of its shape and w for its slices, and run() on them.
weighted() {
    numpy "
from numpy.testing import assert_allclose as same
random = np.random.default_rng(1)
A, W, w = random.random((3, 4, 4, 3))[0], random.random((4, 4, 3)), random.random((4, 1, 1))
W[1, 2, 0] = 0
A[1, 2, 0] = 1e6
def run(options, **entries):
    np.savez('in.npz', **entries)
    return np.load(io.BytesIO(cat('in.npz', '-f', 'npz', *options.split())))
$1"
}

@test "weights follow --permute and --slice, also with modes of size 1" {
    weighted "
same(run('--permute 2,1,3', A=A, cell_weights=W)['cell_weights'], W.transpose(1, 0, 2))
same(run('--permute 2,1,3', X=A, cell_weights=w)['cell_weights'], w.transpose(1, 0, 2))
same(run('--slice 1:4,2 --slice 3:2', A=A, cell_weights=W)['cell_weights'], W[[3, 1], :, 1])
same(run('--slice 1:4,2 --slice 2:2-3', A=A, cell_weights=w)['cell_weights'], w[[3, 1]])
same(run('--entry B --permute 2,1,3', A=A, B=A, cell_weights=W)['cell_weights'], W)"
}

@test "a cell of weight 0 counts in no mean, and scaling keeps the weighted cells" {
    weighted "
seen = np.where(W > 0, A, np.nan)
same(run('--center 1', A=A, cell_weights=W)['A'], A - np.nanmean(seen, 0))
out = run('--scale 2', A=A, cell_weights=W > 0)
same(out['A'], A / np.sqrt(np.nanmean(seen**2, (0, 2), keepdims=True)))
same(out['cell_weights'], W > 0)
out = run('--scale 2', A=A, cell_weights=w)
same(out['A'] * out['cell_weights'], A * w)"
}

@test "weights are stacked, and refused where they do not fit" {
    weighted "
np.savez('a', A=A, cell_weights=W); np.savez('b', A=A, cell_weights=w); np.savez('c', A=A)
np.savez('unfit', A=A, cell_weights=W[:2])
out = np.load(io.BytesIO(cat('--stack', 'a.npz', 'b.npz', '-f', 'npz')))
same(out['cell_weights'], [W, w + 0 * W])"
    assert_refused 3 'c.npz has no cell_weights' tensor-cat --stack a.npz c.npz
    assert_refused 3 'cell_weights is 2x4x3' tensor-cat unfit.npz --center 1
}
