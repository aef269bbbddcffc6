#!/usr/bin/env bats
# Weights, the ridge, unimodal factors and doubts, from the command line.
load helpers

# Writes complete.npz and gaps.npz with their true factors, and the weights full.npy and shared.npy.
make_problems() {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
U = [random.random((5, 2)), np.exp(-(np.arange(9)[:, None] - [2, 6]) ** 2 / 2), random.random((4, 2))]
truth = {f"U{n + 1}_true": 3 * u for n, u in enumerate(U)}
A = 27 * np.einsum("ir,jr,kr->ijk", *U) + 0.3 * random.standard_normal((5, 9, 4))
np.savez("complete", A=A, **truth)
np.savez("gaps", A=np.where(random.random(A.shape) < 0.2, np.nan, A), **truth)
np.save("full", 0.2 + 2 * random.random(A.shape))
np.save("shared", 0.2 + 2 * random.random((1, 9, 4)))'
}

# agrees_with_scipy ARGUMENT...: alone, and with missing cells and --nonneg.
agrees_with_scipy() {
    make_problems
    cpd-sgsd -r 2 -k complete.npz "$@" -o result.npz
    "$PYTHON" "$ROOT/test/cpd_peer.py" result.npz
    cpd-sgsd -r 2 -k gaps.npz --nonneg "$@" -o result.npz
    "$PYTHON" "$ROOT/test/cpd_peer.py" result.npz
}

@test "weights for each cell: SciPy finds the same minimum" { agrees_with_scipy cell_weights=full.npy; }
@test "weights shared by the samples: SciPy finds the same minimum" { agrees_with_scipy cell_weights=shared.npy; }
@test "--ridge: SciPy finds the same minimum" { agrees_with_scipy --ridge 0.5; }
@test "--unimodal: SciPy finds the same minimum" { agrees_with_scipy --unimodal 2; }
@test "all three: SciPy finds the same minimum" { agrees_with_scipy cell_weights=full.npy --ridge 0.5 --unimodal 2; }

@test "a zero weight is a missing cell, whatever the cell holds" {
    make_problems
    "$PYTHON" -c 'import numpy as np
A = np.load("gaps.npz")["A"]
np.savez("zeros", data=np.where(np.isnan(A), np.inf, A), cell_weights=1e-200 * np.isfinite(A))'
    cpd-sgsd -r 2 gaps.npz >gaps.csv
    cpd-sgsd -r 2 zeros.npz | tensor-diff gaps.csv - --tol 1e-6
    assert_equal "$(cpd-rank zeros.npz | value rank)" 2
}

@test "bad weights are refused by place" {
    make_problems
    "$PYTHON" -c 'import numpy as np
W = np.load("shared.npy"); np.save("flat", W[0])
W[0, 2, 1] = -1; np.save("negative", W)
W[0, 2, 1] = np.nan; np.save("unknown", W)
W[0, 2] = 0; np.save("hole", W)'
    assert_refused 3 'cell_weights is 9x4, and the tensor is 5x9x4' cpd-sgsd complete.npz cell_weights=flat.npy
    assert_refused 3 'cell (1,3,2) of cell_weights is -1' cpd-sgsd complete.npz cell_weights=negative.npy
    assert_refused 3 'cell (1,3,2) of cell_weights is nan' cpd-sgsd complete.npz cell_weights=unknown.npy
    assert_refused 3 'slice 3 of mode 2' cpd-sgsd complete.npz cell_weights=hole.npy
    assert_refused 3 'no tensor' cpd-sgsd cell_weights=full.npy
    assert_refused 3 'takes no cell_weights' cpd-sgsd -r 2 -m qz --refine none complete.npz cell_weights=full.npy
    assert_refused 2 'no account of a penalty' cpd-sgsd -r 2 --refine none --ridge 1 complete.npz
    assert_refused 3 'modes are 1 to 3' cpd-sgsd -r 2 --unimodal 4 complete.npz
}

@test "--ridge gives a bounded fit where terms would diverge" {
    printf '%s\n' 0 1 1 0 1 0 0 0 | cpd-sgsd --shape 2,2,2 -r 2 --ridge 1e-3 >model.csv
    assert_number "$(tensor-cat model.csv --only weights -f plain | sed -n 1p)" 'v < 10'
    assert_number "$(value rel_error model.csv)" 'v < 0.1'
}

@test "--fix scores the fitted samples as the fit did, under weights and a ridge" {
    make_problems
    cpd-sgsd -r 2 --ridge 0.5 complete.npz cell_weights=full.npy >model.csv
    cpd-sgsd --fix 2,3 --ridge 0.5 model.csv complete.npz cell_weights=full.npy | tensor-diff model.csv - --tol 1e-5
}

@test "a model records its constraints, and perturb-bound allows for them" {
    make_problems
    cpd-sgsd -r 2 -k --nonneg --unimodal 2 --ridge 0.1 gaps.npz cell_weights=full.npy >model.csv
    perturb-bound --strict -k model.csv -o errors.npz
    "$PYTHON" -c 'import numpy as np
r = np.load("errors.npz")
assert (r["U2"] == 0).any() and ((r["U2"] == 0) == (r["U2_stderr"] == 0)).all()'
    cpd-sgsd -r 2 -k model.csv >refitted.csv
    run -1 grep -E '_modes|^ridge' refitted.csv
    run -1 perturb-bound --strict <(tensor-cat model.csv --only A,weights,U1,U2,U3)
    assert_line doubts,unconfirmed
}

@test "doubts are written, and --strict turns them into the exit status" {
    tensor-gen cpd --shape 12,13,14 -r 2 --noise 0.05 >A.csv
    run -0 cpd-sgsd -r 2 --strict A.csv
    assert_line doubts,none
    run -0 cpd-sgsd -r 3 A.csv
    assert_line --regexp '^doubts,.*insignificant'
    run -1 cpd-sgsd -r 3 --strict A.csv
    assert_line status,converged
    run -1 cpd-rank --strict <(tensor-gen cpd --shape 10,11,12 --rank 1 --noise 1e9)
    assert_line doubts,insignificant
}

@test "too many parameters, in the tensor or in its core, and collinear terms are not-unique" {
    for problem in 3,3,3:8 3,3,3:4 3,3,40:7; do
        run -0 cpd-sgsd -r "${problem#*:}" <(tensor-gen cpd --shape "${problem%:*}" -r "${problem#*:}")
        assert_line --regexp '^doubts,.*not-unique'
    done
    run -0 cpd-sgsd -r 2 <(tensor-gen cpd --shape 6,7,8 -r 2 --singular-values 3:1,0)
    assert_line doubts,not-unique
}
