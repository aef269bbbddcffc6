#!/usr/bin/env bats
# cpd-sgsd --similarity: its verdict, which no multiple of I may change.
load helpers

# verdicts SLICES: the distinct verdicts on that NumPy list of matrices, turned by a random rotation
# and with several multiples of I added. `similar` makes commuting slices from their eigenvalues.
verdicts() {
    "$PYTHON" -c 'import sys
import numpy as np
random = np.random.default_rng(1)
def similar(*eigenvalues, noise=0):
    n = len(eigenvalues[0])
    U = np.eye(n) + 0.3 * random.normal(size=(n, n))
    return [U * d @ np.linalg.inv(U) + noise * random.normal(size=(n, n)) for d in eigenvalues]
V = np.array(eval(sys.argv[1]), float)
n = V.shape[1]
for t, Q in enumerate([np.eye(n), np.linalg.qr(random.normal(size=(n, n)))[0]]):
    for shift in 0, -1, 10, 1e4:
        np.save(f"V{t}_{shift}.npy", (Q @ V @ Q.T + shift * np.eye(n)).transpose(1, 2, 0))' "$1"
    for slices in V*.npy; do
        cpd-sgsd -q --similarity --max-iter 200 "$slices" >model.csv || (($? == 1))
        echo "$(value status model.csv) $(value doubts model.csv)"
    done | sort -u
}

@test "complex eigenvalues are a poor fit, even beside a far larger real one" {
    assert_equal "$(verdicts '[[[0, 1], [-1, 0]]]')" "stalled poor-fit"
    assert_equal "$(verdicts '[[[0, 1, 0], [-1, 0, 0], [0, 0, 100]]]')" "stalled poor-fit"
}

@test "a complex pair or a misfitted slice is not hidden by large eigenvalues" {
    pair='[U @ np.block([[np.array([[a, b], [-b, a]]), np.zeros((2, 3))], [np.zeros((3, 2)), np.diag(1e3 * random.normal(size=3))]]) @ np.linalg.inv(U)
        for U in [np.eye(5) + 0.3 * random.normal(size=(5, 5))] for a, b in random.normal(size=(3, 2))]'
    assert_regex "$(verdicts "$pair" | cut -d ' ' -f 2 | sort -u)" '^poor-fit$'
    assert_equal "$(verdicts 'similar([100, -200, 300, 0], [1, 2, -1, 0]) + [random.normal(size=(4, 4))]')" "stalled poor-fit"
}

@test "a slice of nothing but the common noise is no poor fit" {
    assert_equal "$(verdicts 'similar(*random.normal(size=(4, 4)), [0, 0, 0, 0], noise=1e-3)')" "converged none"
}

@test "distinct eigenvalues of a graded matrix are in no doubt, however ill conditioned" {
    "$PYTHON" -c 'import numpy as np
for name, roots in ("three", [1e3, 2e3, 3e3]), ("nine", range(1, 10)):
    C = np.eye(len(roots), k=1)
    C[-1] = -np.poly(roots)[:0:-1]
    for shift in 0, 10:
        np.save(f"{name}{shift}.npy", (C + shift * np.eye(len(C)))[:, :, None])
np.save("triangle.npy", np.array([[1, 1e8], [0, 2]])[:, :, None])'
    for slices in *.npy; do
        cpd-sgsd --similarity --strict "$slices" >model.csv
    done
}

@test "defective eigenvalues are a poor fit" {
    assert_equal "$(verdicts '[[[0, 1], [0, 0]]]')" "stalled poor-fit"
    assert_equal "$(verdicts '[[[0, 1, 0], [0, 0, 1], [0, 0, 0]]]')" "stalled poor-fit"
    assert_equal "$(verdicts '[[[0, 1, 0], [0, 0, 0], [0, 0, 100]]]')" "stalled poor-fit"
}

@test "slices that do not commute are a poor fit" {
    assert_equal "$(verdicts 'random.normal(size=(4, 4, 4))')" "stalled poor-fit"
}

@test "repeated eigenvalues are not unique, with noise or without" {
    assert_equal "$(verdicts 'similar([1, 1, 2], [4, 4, 3])')" "converged not-unique"
    # The iteration may crawl where noise is all that it has left to fit.
    assert_regex "$(verdicts 'similar(*[[k, k, 2, -k] for k in range(6)], noise=1e-3)')" '^[a-z-]+ not-unique$'
    assert_equal "$(verdicts '[[[0, 0], [0, 0]]]')" "converged not-unique"
}

@test "distinct eigenvalues are in no doubt, even if one is zero or there is one slice" {
    assert_equal "$(verdicts 'similar([1, 2, 3])')" "converged none"
    assert_equal "$(verdicts '[np.diag([0, 1, 2]), np.diag([0, 1, -1])]')" "converged none"
    assert_equal "$(verdicts 'similar(*random.normal(size=(5, 6)), noise=0.01)')" "converged none"
}
