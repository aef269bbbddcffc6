#!/usr/bin/env bats
# cpd-sgsd, with the paper's examples and the inputs that trip other tools.
load helpers

# tensor SHAPE VALUE...: a bundle with A in row-major order.
tensor() {
    local shape=$1
    shift
    printf '%s\n' "$@" | tensor-cat --shape "$shape"
}

# scaled FACTOR: A on standard input, times FACTOR.
scaled() {
    tensor-cat --only A | awk -F, -v OFS=, -v c="$1" \
        '!/^#/ { for (i = 1; i <= NF; i++) $i = sprintf("%.17g", $i * c) } 1'
}

@test "Example 1: equal slices fit exactly, and the factors are called not unique" {
    tensor 2,2,2 1 1 0 0 0 0 2 2 >A.csv
    for method in auto qz jacobi evd; do
        cpd-sgsd -r 2 -m $method A.csv >model.csv 2>err
        assert_number "$(value rel_error model.csv)" 'v < 1e-14'
        grep -q 'collinear in mode 3.*not unique' err
    done
    run cpd-rank A.csv --only sv3 -f plain
    assert_near "${lines[0]}" 3.1622776601683795 1e-14
    assert_near "${lines[1]}" 0 1e-14
}

@test "Example 2: degenerate at rank 2, long before the limit; exact at rank 3" {
    tensor 2,2,2 0 1 1 0 1 0 0 0 >A.csv
    for seed in 1 2 3 4; do
        for method in auto qz jacobi evd als; do
            run -1 --separate-stderr cpd-sgsd -r 2 -m $method --seed $seed A.csv
            assert_line status,degenerate
            assert_number "$(value iterations <<<"$output")" "v < $([[ $method == als ]] && echo 10000 || echo 500)"
        done
    done
    cpd-sgsd -r 3 A.csv >model.csv 2>err
    assert_number "$(value rel_error model.csv)" 'v < 1e-13'
    grep -q 'above the second largest dimension' err
}

@test "Example 3: each bare method gives the published factors" {
    tensor 2,2,2 3 1 3 -1 -1 -3 1 -3 >A.csv
    printf '# U1: 2x2\n1,1\n1,-1\n# U2: 2x2\n1,2\n2,1\n# U3: 2x2\n1,1\n-1,1\n# weights: 2\n1\n1\n' >truth.csv
    for method in qz jacobi evd; do
        cpd-sgsd -r 2 -m $method --refine none A.csv | tensor-diff truth.csv - --tol 1e-13
    done
}

@test "rank 2: one Jacobi step from the identity is the closed form" {
    tensor-gen cpd --shape 2,2,5 --rank 2 |
        cpd-sgsd -r 2 -m jacobi --refine none --compress none --schur-init identity --history \
            --only schur_history -f plain >history.csv
    assert_number "$(value 0 history.csv)" 'v > 1e-3'
    assert_number "$(value 1 history.csv)" 'v < 1e-28'
}

@test "Example 6: the simultaneous eigenvectors stay within epsilon of E" {
    printf '# U1: 4x4\n1,1,0,0\n0,1,0,0\n0,0,1,1\n0,0,0,1\n' >E.csv
    tensor 2,4,4 0.999 0 0 0 0 1.001 0 0 0 0 2 1 0 0 0 3 2 1 0 0 0 3 0 0 0 0 0.999 0 0 0 0 1.001 |
        tensor-cat --permute 2,3,1 | cpd-sgsd --similarity | tensor-diff E.csv - --tol 3e-3
}

@test "a similarity with repeated eigenvalues is called not unique" {
    tensor 3,3,2 1 4 0 0 0 0 0 0 1 4 0 0 0 0 0 0 2 3 | cpd-sgsd --similarity >model.csv 2>err
    grep -q 'not unique' err
}

@test "a rotation has no real eigenvectors, and the result is in doubt" {
    tensor 2,2,2 0 1 -1 0 1 0 0 1 >A.csv
    run -1 cpd-sgsd --similarity A.csv
    assert_output --partial 'no common real eigenvectors'
}

@test "an SGSD asked for by name refuses a rank above the second largest dimension" {
    tensor-gen cpd --shape 3,4,9 --rank 5 >A.csv
    for method in qz jacobi evd; do
        assert_refused 3 'above the second largest dimension' cpd-sgsd -r 5 -m $method A.csv
    done
    cpd-sgsd -q -r 5 -k A.csv | tensor-diff --tol 1e-8
}

@test "all ones at rank 2: exact, one weight zero, at any scale" {
    for scale in 1 1e150 1e-150; do
        yes $scale | head -24 >ones.txt || true
        cpd-sgsd -r 2 --shape 2,3,4 ones.txt >model.csv 2>err
        grep -q 'rank 1 suffices' err
        assert_number "$(value rel_error model.csv)" 'v < 1e-15'
        run tensor-cat model.csv --only weights -f plain
        assert_number "${lines[0]}" "(v / $scale - sqrt(24))^2 < 1e-28"
        assert_equal "${lines[1]}" 0
    done
}

@test "rank 2 in single precision, rank 5 asked: rank 2 suffices, at any scale" {
    tensor-gen cpd --shape 7,8,9 --rank 2 --only A -o A.npy
    "$PYTHON" -c 'import numpy as np; np.save("single.npy", np.load("A.npy").astype("f4"))'
    cpd-sgsd -q -r 5 single.npy --only U1,U2,U3 >plain.csv
    for scale in 1 1e150 1e-150; do
        scaled $scale <single.npy | cpd-sgsd -r 5 >model.csv 2>err
        grep -q 'rank 2 suffices' err
        assert_number "$(value rel_error model.csv)" 'v > 1e-9 && v < 1e-7'
        tensor-diff --exact plain.csv model.csv --tol 1e-10
    done
}

@test "a true term of weight 1e-9 is not taken for rounding" {
    tensor-gen cpd --shape 8,8,8 --rank 2 --singular-values 1:1,1e-9 --singular-values 2:1,1e-9 |
        cpd-sgsd -q -r 2 >model.csv
    assert_number "$(value rel_error model.csv)" 'v < 1e-14'
}

@test "zeros with a few entries of 1e12 are fitted exactly" {
    seq 60 | awk '{ print ($1 == 1 || $1 == 27 || $1 == 60) * 1e12 }' >cells.txt
    cpd-sgsd -q -r 3 --shape 3,4,5 cells.txt >model.csv
    assert_number "$(value rel_error model.csv)" 'v < 1e-14'
}

@test "all zeros give zero weights; a zero slice gives a zero row" {
    run -0 --separate-stderr cpd-sgsd -r 2 --only weights -f plain <(tensor 2,2,2 0 0 0 0 0 0 0 0)
    assert_output $'0\n0'
    tensor-gen cpd --shape 4,3,5 --rank 2 --noise 0.1 --only A |
        awk -F, -v OFS=, '!/^#/ && ++row <= 3 { for (i = 1; i <= NF; i++) $i = 0 } 1' |
        cpd-sgsd -r 2 --only U1 -f plain >U1.csv
    IFS=, read -r first second <U1.csv
    assert_near "$first" 0 1e-14
    assert_near "$second" 0 1e-14
}

@test "integers in C and in Fortran order give the result of doubles" {
    "$PYTHON" -c 'import numpy as np
a = np.arange(24).reshape(2, 3, 4)
np.save("c.npy", a); np.save("f.npy", np.asfortranarray(a)); np.save("d.npy", a.astype(float))'
    cpd-sgsd -q -r 2 d.npy >expected.csv || (($? == 1))
    for order in c f; do
        cpd-sgsd -q -r 2 $order.npy >model.csv || (($? == 1))
        cmp model.csv expected.csv
    done
}

# bats test_tags=unsanitized
@test "long, thin tensors need no matrix that dwarfs the data" {
    tensor-gen cpd --shape 15,40,7000 --rank 13 --noise 0.001 -o long.npz
    tensor-gen cpd --shape 1000,1000,2 --rank 3 --noise 0.001 -o flat.npz
    for problem in long:13 flat:3; do
        "$PYTHON" - "${problem%:*}.npz" "${problem#*:}" <<'EOF'
import resource, subprocess, sys
subprocess.run(["cpd-sgsd", "--threads", "2", "-r", sys.argv[2], sys.argv[1], "-o", "model.csv"], check=True)
assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss < 110_000
EOF
        assert_number "$(value rel_error model.csv)" 'v < 0.001'
    done
}

@test "missing cells: the error is over the observed ones, and --full fills them in" {
    tensor-gen cpd --shape 10,9,8 --rank 3 --only A >complete.csv
    for share in 0.0014 0.3; do
        tensor-gen cpd --shape 10,9,8 --rank 3 --missing $share | cpd-sgsd -r 3 >model.csv
        assert_number "$(value rel_error model.csv)" 'v < 1e-14'
        tensor-cat --full model.csv | tensor-diff complete.csv - --tol 1e-12
    done
}

@test "a missing slice, an infinity and a start of the wrong size are refused by place" {
    assert_refused 3 'slice 2 of mode 1' cpd-sgsd -r 1 <(tensor 2,2,2 1 2 3 4 NaN NaN NaN NaN)
    assert_refused 3 '(2,1,2)' cpd-sgsd -r 1 <(tensor 2,2,2 1 2 3 4 5 inf 7 8)
    printf '1,2\n3,4\n5,6\n' >start.csv
    assert_refused 3 'is 3x2, but a 2x2x2 tensor at rank 2 needs 2x2' \
        cpd-sgsd <(tensor 2,2,2 1 2 3 4 5 6 7 9) U2_init=start.csv
}

@test "a slice with fewer observed cells than terms is rank-deficient" {
    tensor-gen cpd --shape 6,4,5 --rank 2 --only A |
        awk -F, -v OFS=, '!/^#/ && ++row <= 4 { for (i = 1 + (row == 1); i <= NF; i++) $i = "NaN" } 1' >A.csv
    run -1 cpd-sgsd -r 2 A.csv
    assert_line status,rank-deficient
    assert_output --partial 'slice 1 of mode 1'
}

@test "a given start is used, and sets the rank" {
    tensor-gen cpd --shape 6,7,8 --rank 3 --noise 0.01 | sed 's/_true/_init/' | cpd-sgsd >model.csv
    assert_equal "$(value method model.csv),$(value rank model.csv)" given+lm,3
    assert_number "$(value rel_error model.csv)" 'v < 0.01'
}

@test "--fix scores new samples, with their own labels, against a fitted model" {
    tensor-gen cpd --shape 6,9,8 --rank 3 --only A >all.csv
    printf '# labels1: 6 text\na\nb\nc\nd\ne\nf\n' >labels.csv
    tensor-cat all.csv labels.csv --slice 1:1-4 | cpd-sgsd -r 3 --keep >model.csv
    tensor-cat all.csv labels.csv --slice 1:3-6 >new.csv
    cpd-sgsd --fix 2,3 --keep model.csv new.csv >scored.csv
    tensor-diff --tol 0 new.csv <(tensor-cat --only A scored.csv)
    assert_number "$(value rel_error scored.csv)" 'v < 1e-14'
    assert_equal "$(tensor-cat scored.csv --only labels1 -f plain | xargs)" 'c d e f'
    tensor-diff --exact --tol 1e-15 <(tensor-cat --only U2,U3 model.csv) scored.csv

    # Samples c and d are in both sets, so their scores are rows of the model's U1 times its weights.
    tensor-cat model.csv --only weights -f plain >weights.txt
    tensor-cat model.csv --only U1 -f plain | tail -2 |
        awk -F, 'NR == FNR { w[NR] = $1; next } { printf "%.17g,%.17g,%.17g\n", $1 * w[1], $2 * w[2], $3 * w[3] }' \
            weights.txt - >expected.csv
    tensor-cat scored.csv --only scores -f plain | sed -n 1,2p | tensor-diff expected.csv - --tol 1e-12
}

@test "--fix refuses data on other axes" {
    tensor-gen cpd --shape 4,2,3 --rank 2 --only A >A.csv
    tensor-cat A.csv <(printf '# labels2: 2 text\n300\n310\n') | cpd-sgsd -r 2 >model.csv
    tensor-cat A.csv <(printf '# labels2: 2 text\n305\n315\n') >new.csv
    assert_refused 3 'differ in labels2' cpd-sgsd --fix 2,3 new.csv model.csv
    assert_refused 3 'no U2' cpd-sgsd --fix 2,3 new.csv
}

@test "--diagnostics points at the outlying sample, and leverages sum to the rank" {
    tensor-gen cpd --shape 12,10,9 --rank 2 --noise 0.01 --only A |
        awk -F, -v OFS=, '!/^#/ && ++row > 60 && row <= 70 { for (i = 1; i <= NF; i++) $i += 0.01 * sin(row * i) } 1' |
        cpd-sgsd -r 2 --diagnostics >model.csv
    assert_equal "$(tensor-cat model.csv --only residual1 -f plain | awk '$1 > top { top = $1; at = NR } END { print at }')" 7
    assert_near "$(tensor-cat model.csv --only leverage2 -f plain | awk '{ sum += $1 } END { print sum }')" 2 1e-5
}

@test "--schur gives R = Q V Z with the stated cost, in the units of the data" {
    tensor-gen cpd --shape 5,6,7 --rank 3 --noise 0.05 | scaled 1000 |
        cpd-sgsd -r 3 -m jacobi --schur -o result.npz
    "$PYTHON" -c 'import numpy as np
r = np.load("result.npz")
R = np.einsum("ia,abk,bj->ijk", r["Q"], r["V"], r["Z"])
assert np.allclose(R, r["R"], atol=1e-10) and 990 < np.linalg.norm(R) < 1010
assert np.isclose(sum((np.tril(R[:, :, k], -1) ** 2).sum() for k in range(3)), r["schur_cost"])'
}

@test "core consistency and congruence agree with NumPy" {
    tensor-gen cpd --shape 6,7,8 --rank 3 --noise 0.3 | cpd-sgsd -r 3 -k -o result.npz
    "$PYTHON" -c 'import numpy as np
r = np.load("result.npz")
U = [r[f"U{n}"] for n in (1, 2, 3)]
G = np.einsum("ai,bj,ck,ijk->abc", *[np.linalg.pinv(u * np.cbrt(r["weights"])) for u in U], r["A"])
G[range(3), range(3), range(3)] -= 1
assert np.isclose(100 * (1 - (G ** 2).sum() / 3), r["core_consistency"], rtol=1e-10)
assert np.isclose(np.prod([u.T @ u for u in U], axis=0).min(), r["min_congruence"])
assert all((u[abs(u).argmax(0), range(3)] > 0).all() for u in U[1:]) and (np.diff(r["weights"]) < 0).all()'
}

@test "the same input, seed and threads give the same bytes; --starts is exact" {
    tensor-gen cpd --shape 20,20,20 --rank 6 --noise 0.3 --missing 0.1 >A.csv
    cpd-sgsd -q -r 3 --starts 7 A.csv >first.csv
    cpd-sgsd -q -r 3 --starts 7 A.csv | cmp - first.csv
    assert_equal "$(value starts first.csv)" 7
    assert_number "$(value starts_agreeing first.csv)" 'v >= 1 && v <= 7'
}

@test "an iteration cut short is in doubt" {
    tensor-gen cpd --shape 8,8,8 --rank 4 --congruence 0.9 >A.csv
    run -1 cpd-sgsd -r 4 -m als --max-iter 3 A.csv
    assert_line status,max-iterations
    assert_line iterations,3
}

@test "options that contradict each other are refused" {
    tensor-gen cpd --shape 3,4,5 --rank 2 >A.csv
    assert_refused 2 '--schur needs an SGSD' cpd-sgsd -r 2 -m als --schur A.csv
    assert_refused 3 'square slices' cpd-sgsd -r 2 --symmetric A.csv
    assert_refused 3 'modes are 1 to 3' cpd-sgsd -r 2 --nonneg=4 A.csv
    assert_refused 3 '--shape' cpd-sgsd -r 2 <(printf '1,2\n3,4\n')
}

@test "pure noise gets a fit, and cpd-rank supports no rank" {
    for seed in 1 2 3; do
        tensor-gen cpd --shape 10,11,12 --rank 1 --noise 1e9 --seed $seed --only A >noise.csv
        assert_number "$(cpd-sgsd -q -r 2 noise.csv | value rel_error || true)" 'v > 0.9 && v < 1'
        cpd-rank noise.csv >rank.csv
        assert_equal "$(value rank rank.csv)" 0
        grep -q 'no rank is supported' rank.csv
    done
}

@test "cross-validation is least at the true rank, and near the noise there" {
    tensor-gen cpd --shape 10,11,12 --rank 2 --noise 0.2 |
        cpd-rank --max-rank 4 --cross-validate --only ranks -f plain | sed 1d | sort -t, -g -k6 >ranks.csv
    IFS=, read -r rank _ _ _ _ error <ranks.csv
    assert_equal "$rank" 2
    assert_near "$error" 0.2 0.02
}

@test "centring and symmetry do not make noise look like rank" {
    for shape in 4,4,30 5,4,40; do
        tensor-gen cpd --shape $shape -r 2 --noise 0.01 --only A | tensor-cat --center 1 >A.csv
        assert_equal "$(cpd-rank A.csv | value rank)" 2
    done
    tensor-gen cpd --shape 6,6,30 -r 3 --noise 0.01 --symmetric | cpd-sgsd -q --symmetric >model.csv
    assert_equal "$(value rank model.csv)" 3
}

@test "the search for a rank ends soon after a sharp elbow" {
    tensor-gen cpd --shape 20,15,3 -r 2 --noise 0.01 --seed 11 --missing 0.3 | cpd-rank >rank.csv
    assert_equal "$(value rank rank.csv)" 2
    assert_number "$(tensor-cat rank.csv --only ranks -f plain | tail -n 1 | cut -d, -f1)" 'v <= 5'
}

@test "a term of the size of the noise gets a warning" {
    tensor-gen cpd --shape 12,13,14 -r 2 --noise 0.05 | cpd-sgsd -r 3 2>err >/dev/null
    grep -q 'term 3 is no larger than one fitted to the noise' err
}

@test "--keep drops what described the model that a new fit replaces" {
    tensor-gen cpd --shape 9,8,7 -r 3 --noise 0.01 | cpd-sgsd -r 3 -k --schur |
        perturb-bound --model cpd -k | cpd-sgsd -r 2 -k >refitted.csv
    grep -q '^# A: ' refitted.csv
    run -1 grep -E '^# (V|U1_stderr):|^kappa_cpd' refitted.csv
}

@test "a zero start and a stray number are refused" {
    tensor-gen cpd --shape 2,3,4 -r 2 >A.csv
    assert_refused 3 'column 2 of the given factor of mode 1' cpd-sgsd A.csv U1_init=<(printf '1,0\n2,0\n')
    assert_refused 2 '--rank 3' cpd-sgsd 3 A.csv
    assert_refused 2 '--nonneg=1,2' cpd-sgsd --nonneg 1,2 A.csv
}
