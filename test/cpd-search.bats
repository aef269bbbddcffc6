#!/usr/bin/env bats
# The search for the best CP fit, and what it says where it cannot be sure.
load helpers

# numpy CODE: with a generator `random`, and cp(), which expands three factors.
numpy() {
    "$PYTHON" -c "import numpy as np
random = np.random.default_rng(1)
cp = lambda *U: np.einsum('ir,jr,kr->ijk', *U)
$1"
}

# Writes clean.npy, of rank 3, and spoilt.npy with three gross errors.
make_spoilt() {
    numpy "A = cp(*random.standard_normal((3, 15, 3))) + 0.02 * random.standard_normal((15, 15, 15))
np.save('clean', A); A[0, 1, 2] += 40; A[7, 7, 3] -= 50; A[14, 2, 9] += 60; np.save('spoilt', A)"
}

# bats test_tags=unsanitized
@test "hard families: a quick sweep has no silent miss" {
    "$PYTHON" -B "$ROOT/scripts/reliability/run.py" . --quick cp
}

# bats test_tags=unsanitized
@test "public tensors: a quick sweep has no silent miss" {
    need_data
    MULTILIN_DATA=$DATA "$PYTHON" -B "$ROOT/scripts/reliability/run.py" . --quick real
}

@test "a clean tensor takes one start, and a rugged one is unconfirmed after two" {
    tensor-gen cpd --shape 20,20,20 --rank 4 --noise 0.01 | cpd-sgsd -r 4 --strict >clean.csv
    assert_equal "$(value starts clean.csv)" 1
    numpy "np.save('rugged', random.poisson(cp(*random.exponential(size=(3, 12, 9)) ** 2)))"
    run -0 cpd-sgsd -r 5 --nonneg --starts 2 rugged.npy
    assert_line --regexp '^doubts,.*unconfirmed'
    run -1 cpd-sgsd -r 5 --nonneg --starts 2 --strict rugged.npy
}

@test "a search gives the same fit on any number of threads" {
    numpy "np.save('A', random.poisson(cp(*random.exponential(size=(3, 25, 9)) ** 2)))"
    cpd-sgsd -q -r 5 --nonneg --threads 1 A.npy >one.csv
    cpd-sgsd -q -r 5 --nonneg --threads 3 A.npy >three.csv
    tensor-diff one.csv three.csv --tol 1e-6
    assert_equal "$(value starts one.csv)" "$(value starts three.csv)"
}

@test "-m sd solves a rank above two dimensions, and auto uses it" {
    tensor-gen cpd --shape 6,6,25 --rank 18 >A.csv
    cpd-sgsd -q -r 18 -m sd --refine none A.csv | tensor-diff A.csv - --tol 1e-6
    cpd-sgsd -q -r 18 A.csv >model.csv
    assert_equal "$(value method model.csv),$(value starts model.csv)" sd+lm,1
    assert_refused 3 'sd' cpd-sgsd -r 30 -m sd A.csv
}

@test "the automatic rank finds a collapse at the usual limit, and above it" {
    for rank in 12 13; do
        numpy "np.save('A', cp(*random.standard_normal((3, 8, $rank))) + 0.03 * random.standard_normal((8, 8, 8)))"
        assert_equal "$(cpd-sgsd -q A.npy | value rank)" $rank
    done
}

@test "a term that hides in the missing cells is extrapolated; random gaps are not" {
    numpy "x = np.linspace(0, 1, 30)[:, None]
B, C = (np.exp(-((x - centres) / 0.15) ** 2) for centres in ([0.2, 0.8], [0.8, 0.75]))
A = cp(random.random((8, 2)), B, C) + 1e-3 * random.standard_normal((8, 30, 30))
np.save('band', np.where(abs(x - x.T) < 0.15, np.nan, A))
np.save('gaps', np.where(random.random(A.shape) < 0.7, np.nan, A))"
    run -0 cpd-sgsd -r 2 --nonneg band.npy
    assert_line doubts,extrapolated
    cpd-sgsd -r 2 --nonneg --strict gaps.npy
}

@test "three bad cells raise a doubt, and do not raise the rank" {
    make_spoilt
    cpd-sgsd --strict clean.npy
    run -0 cpd-sgsd spoilt.npy
    assert_line rank,3
    assert_line doubts,outliers
    assert_output --partial -- --robust
}

@test "--robust lists the bad cells, and gives the fit without them" {
    make_spoilt
    cpd-sgsd --robust --strict spoilt.npy -o robust.npz
    numpy "found = np.load('robust.npz')['outliers']
assert sorted(found[:, :3].tolist()) == [[1, 2, 3], [8, 8, 4], [15, 3, 10]]
assert np.allclose(sorted(found[:, 3]), [-50, 40, 60], atol=0.1)
A = np.load('spoilt.npy'); A[tuple(found[:, :3].astype(int).T - 1)] = np.nan; np.save('gaps', A)"
    cpd-sgsd -r 3 gaps.npy | tensor-diff robust.npz - --tol 1e-6
    cpd-sgsd -r 3 --robust clean.npy | tensor-diff <(cpd-sgsd -r 3 clean.npy) - --tol 1e-6
}

@test "a term too many is insignificant on every seed, even if it splits a true one" {
    for seed in 1 2 3 4 5 6; do
        tensor-gen cpd --shape 9,8,7 --rank 2 --noise 0.05 --seed $seed >A.csv
        run cpd-sgsd -q -r 3 A.csv
        assert_line --regexp '^(doubts,.*insignificant|status,degenerate)'
    done
}

@test "shapes whose decompositions form a family are not unique" {
    numpy "np.save('three', cp(*(random.standard_normal((n, 5)) for n in (4, 4, 3))))
np.save('four', np.einsum('ir,jr,kr,lr->ijkl', *random.standard_normal((4, 2, 3))))"
    run cpd-sgsd -q -r 5 three.npy
    assert_line --regexp '^doubts,.*not-unique'
    run cpd-sgsd -q -r 3 four.npy
    assert_line --regexp '^doubts,.*not-unique'
}

@test "an output that cannot be written is refused before the fit" {
    tensor-gen cpd --shape 6,6,6 --rank 2 --noise 0.1 >A.csv
    assert_refused 2 "no entry 'scores'" cpd-sgsd -v --only scores A.csv
    assert_equal "$(wc -l <refused.err)" 1
    assert_refused 2 'hold one entry' cpd-sgsd -v --only U1,U2 -f npy A.csv
    assert_equal "$(wc -l <refused.err)" 1
}

@test "a rank above what the shape needs gives a model" {
    for shape in 2,2,2 9,1,1 5,1,4; do
        tensor-gen cpd --shape $shape --rank 1 | cpd-sgsd -q -r 5 >model.csv
        assert_equal "$(value doubts model.csv)" insignificant
    done
}

@test "skewed terms with most cells missing reach the noise in one search" {
    numpy "A = cp(*random.lognormal(size=(3, 75, 4))); E = 0.02 * A.std() * random.standard_normal(A.shape)
E[random.random(A.shape) < 0.8] = np.nan; np.save('A', A + E)
print(np.sqrt(np.nansum(E**2) / np.nansum((A + E)**2)))" >truth
    cpd-sgsd -r 4 --strict A.npy >model.csv
    assert_number "$(value rel_error model.csv)" "v < $(cat truth)"
}

@test "with far too few terms, no seed settles for a worse minimum in silence" {
    numpy "np.save('A', cp(*(random.standard_normal((n, 12)) for n in (40, 30, 30))))"
    for seed in 1 2 3 4 5; do
        cpd-sgsd -q -r 3 --seed $seed A.npy >model.csv
        echo "$(value rel_error model.csv) $(value doubts model.csv)"
    done | sort -g >errors
    awk 'NR == 1 { best = $1 } $1 > best + 1e-6 && $2 != "unconfirmed" { exit 1 }' errors
}

@test "a limit of rank-2 tensors is degenerate with gaps, beside a mean, and beside larger terms" {
    numpy "a, b = random.standard_normal((2, 3, 8, 1)); W = cp(b[0], *a[1:]) + cp(a[0], b[1], a[2]) + cp(*a[:2], b[2])
np.save('gaps', np.where(random.random(W.shape) < 0.4, np.nan, W))
np.save('mean', W + 1e4); np.save('small', 0.01 * W + cp(*random.standard_normal((3, 8, 2))))"
    for problem in '2 gaps.npy' '3 mean.npy' '4 small.npy'; do
        # shellcheck disable=SC2086
        run -1 cpd-sgsd -q --starts 8 -r $problem
        assert_line status,degenerate
    done
}

@test "--robust sees through a code for missing values, and leaves sparse counts alone" {
    make_spoilt
    numpy "A = np.load('clean.npy'); coded = random.random(A.shape) < 0.08
np.save('coded', np.where(coded, -9999, A)); np.save('gaps', np.where(coded, np.nan, A))
np.save('counts', random.poisson(0.01 * cp(*random.exponential(size=(3, 15, 3)) ** 2)))"
    cpd-sgsd -r 3 --robust coded.npy | tensor-diff <(cpd-sgsd -r 3 gaps.npy) - --tol 1e-6
    run cpd-sgsd -r 2 --nonneg --robust counts.npy
    assert_output --partial 'too sparse or too uneven in their noise (0 were left out)'
}
