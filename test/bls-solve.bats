#!/usr/bin/env bats
load helpers

# entry NAME I: entry I of the vector NAME in the bundle on standard input.
entry() {
    tensor-cat --only "$1" -f plain | sed -n "$2p"
}

# A bundle that approximates the 2x2 matrix with these four entries by x y'.
matrix_problem() {
    printf '# A: 4x2x2\n1,0\n0,0\n0,1\n0,0\n0,0\n1,0\n0,0\n0,1\n# b: 4\n'
    printf '%s\n' "$@"
}

@test "Test 1 comes back to 1e-10" {
    hammerstein-gen | bls-solve --normalize x1 -k | tensor-diff --exact --tol 1e-10
}

@test "every method solves Test 1, and y2 is the component to fix" {
    for method in vpxn vpx vpy gn dgn newton als; do
        hammerstein-gen | bls-solve -m "$method" --init random -k -o "$method.csv"
        tensor-diff "$method.csv" --tol 1e-10
        assert_equal "$(value method "$method.csv")" "$method"
    done
    assert_equal "$(hammerstein-gen | bls-solve | value fixed)" y2
}

@test "a small Test 2 reaches the noise floor, with either kind of true vectors" {
    for vectors in uniform normal; do
        tensor-gen bls --shape 150,60,60 --noise 0.1 --vectors "$vectors" -f npz | bls-solve >fit.csv
        assert_number "$(value rel_residual fit.csv)" 'v > 0.03 && v < 0.06'
    done
}

@test "the same seed and threads give the same bytes, and other threads the same answer" {
    tensor-gen bls --shape 150,50,50 --noise 0.1 -o problem.npz
    bls-solve problem.npz --threads 2 --history -o first.csv
    bls-solve problem.npz --threads 2 --history | cmp - first.csv
    bls-solve problem.npz --threads 1 --only x,y | tensor-diff first.csv - --tol 1e-10
}

@test "the result is scaled as asked" {
    hammerstein-gen --noise 0.01 -o problem.csv
    assert_equal "$(bls-solve problem.csv --constraint x3 | entry x 3)" 1
    assert_equal "$(bls-solve problem.csv --constraint x3 | value fixed)" x3
    assert_equal "$(bls-solve problem.csv --constraint x3 --normalize y1 | entry y 1)" 1
    bls-solve problem.csv --normalize unit --only y -f plain >y.csv
    assert_near "$(awk '{ s += $1 * $1 } END { printf "%.17g", s }' y.csv)" 1 1e-15
    assert_number "$(sed -n 2p y.csv)" 'v > 0.7'
}

@test "--tol is the paper's test, and --max-iter leaves the result in doubt" {
    hammerstein-gen --range 2,4 --noise 0.1 -o problem.csv
    bls-solve problem.csv -m vpx --init random --tol 1e-3 --history --only history -f plain >h.csv
    assert_number "$(tail -n 1 h.csv | cut -d, -f2)" 'v <= 1e-3'
    assert_number "$(tail -n 2 h.csv | head -n 1 | cut -d, -f2)" 'v > 1e-3'
    run -1 bls-solve problem.csv -m als --init random --max-iter 2
    assert_line status,max-iterations
    assert_line doubts,unconfirmed
    assert_line iterations,2
}

@test "a given start is used, and either half of it is enough" {
    hammerstein-gen -o problem.csv
    tensor-cat problem.csv --only y_true -o y0.npy
    run -0 bls-solve problem.csv y0=y0.npy
    assert_line starts,1
    assert_number "$(value iterations <<<"$output")" 'v <= 1'
    assert_refused 3 "x0 has 3 entries, but mode 2 of A has 5" bls-solve problem.csv x0=y0.npy
    printf '0\n0\n0\n' >zero.csv
    assert_refused 3 "is zero" bls-solve problem.csv y0=zero.csv
}

@test "several starts are counted" {
    tensor-gen bls --shape 50,20,20 --noise 0.1 -o problem.npz
    bls-solve problem.npz --init random --als-steps 1 --starts 20 -q >fit.csv
    assert_equal "$(value starts fit.csv)" 20
    assert_number "$(value starts_at_best fit.csv)" 'v >= 1 && v < 20'
}

@test "a zero component does no harm, and cannot be fixed by hand" {
    hammerstein-gen --coefficients 0,2,5,7,1 --taps 0.5,0,0.6 -o problem.csv
    for method in vpxn vpx vpy gn dgn newton; do
        bls-solve problem.csv -m "$method" --init random --starts 3 -k | tensor-diff --tol 1e-10
        assert_refused 3 "y2 is zero at the solution" bls-solve problem.csv -m "$method" --constraint y2
    done
    assert_refused 3 "x1 is zero at the solution" bls-solve problem.csv --normalize x1
}

@test "b = 0 and a rank-deficient Jacobian are named" {
    run -1 bls-solve < <(matrix_problem 0 0 0 0)
    assert_output --partial "b is zero"
    assert_line rel_residual,0
    assert_line doubts,not-unique
    printf 'u\n1\n-1\n-1\n1\n1\n1\n-1\n1\n-1\n-1\n-1\n1\n1\n-1\n1\n1\n' >two.csv
    run -1 bls-solve < <(hammerstein-gen two.csv)
    assert_line status,rank-deficient
    assert_line doubts,not-unique
    assert_output --partial "rank 4 for 7 unknowns"
    run -1 perturb-bound < <(hammerstein-gen two.csv | bls-solve -kq --only A,b,x,y)
    assert_line doubts,not-unique
}

@test "bad data are refused, naming the cell or the sizes" {
    matrix_problem 1 2 3 4 | sed '5s/0,0/0,nan/' >nan.csv
    assert_refused 3 "A(2,2,2) is missing" bls-solve nan.csv
    matrix_problem 1 2 3 4 | sed '2s/1,0/inf,0/' >inf.csv
    assert_refused 3 "A(1,1,1) is infinite" bls-solve inf.csv
    matrix_problem 1 2 nan 4 >b.csv
    assert_refused 3 "b(3) is missing" bls-solve b.csv
    tensor-gen bls --shape 5,4,3 -o few.csv
    assert_refused 3 "too few equations" bls-solve few.csv
    tensor-gen bls --shape 9,4,3 -o nine.csv
    seq 8 >eight.csv
    assert_refused 3 "b has 8 entries, but mode 1 of A has 9" bls-solve nine.csv b=eight.csv
    assert_refused 3 "two-stage start needs 12 equations" bls-solve nine.csv --init two-stage
    assert_refused 3 "no component y4" bls-solve nine.csv --constraint y4
    assert_refused 2 "such as x1 or y2" bls-solve nine.csv --constraint x0
    assert_refused 2 "--normalize cannot be" bls-solve nine.csv --normalize one
}

@test "perturb-bound gives the paper's condition numbers for Test 1" {
    hammerstein-gen | bls-solve --constraint y2 -k | perturb-bound >bounds.csv
    assert_number "$(value kappa_x bounds.csv)" 'v > 100 && v < 1000'
    assert_near "$(value kappa_y bounds.csv)" 1.2 0.2
}

@test "perturb-bound agrees with the paper's formulas written out in NumPy" {
    for fixed in x2 y1; do
        tensor-gen bls --shape 40,4,3 --noise 0.01 |
            perturb-bound --constraint "$fixed" --eps-A 1e-3 --eps-b 2e-3 -k -o bounds.npz
        "$PYTHON" "$ROOT/test/bls_bounds.py" bounds.npz
    done
}

@test "--verify sees changes that are near the bounds and inside them" {
    hammerstein-gen | perturb-bound --eps-A 1e-6 --eps-b 1e-3 --verify 30 >bounds.csv
    for change in dx dy; do
        bound=$(value "${change}_bound" bounds.csv)
        assert_number "$(value "${change}_observed" bounds.csv)" "v < $bound && v > $bound / 30"
    done
    assert_number "$(value dr_observed bounds.csv)" "v < $(value dr_bound_small_residual bounds.csv)"
}

@test "perturb-bound says which hypothesis fails" {
    run -0 perturb-bound < <(hammerstein-gen --range 2,4 --noise 0.1)
    assert_output --partial "eta is not below 1"
    assert_line doubts,none
    assert_regex "$(value dx_bound <<<"$output")" '^[Nn]a[Nn]$'
    run -0 perturb-bound < <(hammerstein-gen | bls-solve --init random --max-iter 0 -q --only A,b,x,y)
    assert_output --partial "not a stationary point"
    assert_regex "$(value dz_bound <<<"$output")" '^[Nn]a[Nn]$'
    assert_line doubts,unconfirmed
    run -0 perturb-bound < <(matrix_problem 2 0 0 1 && printf '# x: 2\n0\n1\n# y: 2\n0\n1\n')
    assert_output --partial "not positive definite"
    assert_line doubts,unconfirmed
    assert_near "$(value lambda_min <<<"$output")" -1 1e-14
}

@test "perturb-bound gives the first-order change for a given db" {
    matrix_problem 1 2 2 4 >problem.csv
    printf '0\n0\n2e-3\n4e-3\n' >db.csv
    perturb-bound problem.csv db=db.csv --constraint y1 >change.csv
    assert_near "$(entry dx 2 <change.csv)" 2e-3 1e-15
    assert_near "$(entry dy 2 <change.csv)" 0 1e-15
}

@test "a sound solution and its analysis have no doubts" {
    hammerstein-gen --noise 0.1 | bls-solve --strict -k >fit.csv
    assert_equal "$(value doubts fit.csv)" none
    assert_equal "$(perturb-bound fit.csv --strict --eps-b 1e-3 --verify 5 | value doubts)" none
}

@test "as many equations as unknowns are not enough, and --strict says so" {
    tensor-gen bls --shape 6,4,3 -o problem.csv
    tensor-cat problem.csv --only y_true -o y0.npy
    run -0 bls-solve problem.csv y0=y0.npy
    assert_line doubts,not-unique
    run -1 bls-solve problem.csv y0=y0.npy --strict
    assert_line status,converged
}

@test "a minimum that few of the starts reached is unconfirmed" {
    # Pure noise has a great many minima.
    tensor-gen bls --shape 70,30,30 --noise 100 -o problem.npz
    run -0 bls-solve problem.npz --starts 10
    assert_line doubts,unconfirmed
    assert_output --partial "of 10 starts reached this minimum"
    run -0 bls-solve problem.npz --init random
    assert_line doubts,unconfirmed
}

@test "as many equations as unknowns are solved exactly" {
    for seed in 1 2 3 4 5; do
        tensor-gen bls --shape 6,4,3 --seed "$seed" | bls-solve -q >fit.csv
        assert_number "$(value rel_residual fit.csv)" 'v < 1e-13'
    done
}

@test "one start is enough for a large random tensor, and not for one with a mean" {
    tensor-gen bls --shape 250,80,80 --noise 0.05 -o problem.npz
    assert_equal "$(bls-solve problem.npz --strict | value starts)" 1
    "$PYTHON" -c 'import numpy as np
p = np.load("problem.npz")
np.savez("mean.npz", A=p["A"] + 1, b=p["b"] + p["x_true"].sum() * p["y_true"].sum())'
    assert_number "$(bls-solve mean.npz --strict | value starts_at_best)" 'v >= 2'
}

@test "a symmetry of A is not-unique, even if it is not a plain swap" {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
A, x, y = random.normal(size=(30, 6, 6)), random.normal(size=6), random.normal(size=6)
A += A.transpose(0, 2, 1)
np.savez("swap.npz", A=A, b=A @ y @ x)
np.savez("mixed.npz", A=A @ random.normal(size=(6, 6)), b=A @ y @ x + 0.1 * random.normal(size=30))'
    run -0 bls-solve swap.npz
    assert_line doubts,not-unique
    assert_output --partial "(y, x) fits as well"
    run -0 bls-solve mixed.npz --starts 20
    assert_line doubts,not-unique
}

@test "an exact fit does not hide its rival" {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
A, x, y = random.normal(size=(30, 6, 6)), random.normal(size=6), random.normal(size=6)
A += A.transpose(0, 2, 1)
np.savez("mixed.npz", A=A @ random.normal(size=(6, 6)), b=A @ y @ x)'
    assert_equal "$(bls-solve -q mixed.npz | value doubts)" not-unique
}

@test "an automatic start that runs away is replaced" {
    "$PYTHON" -c 'import numpy as np
for seed in range(20):
    random = np.random.default_rng(seed)
    A = np.eye(100)[random.choice(100, 40, replace=False)].reshape(40, 10, 10)
    np.savez(f"cells{seed}.npz", A=A, b=A @ random.normal(size=10) @ random.normal(size=10))'
    for problem in cells*.npz; do
        bls-solve -q "$problem" --starts 8 --max-iter 20 >fit.csv || (($? == 1))
    done
}

@test "a few starts that agree do not confirm the minimum of a small problem" {
    tensor-gen bls --shape 80,6,6 --noise 0.05 -o problem.npz
    assert_number "$(bls-solve problem.npz --strict | value starts)" 'v >= 16'
    assert_equal "$(bls-solve -q problem.npz --starts 3 | value doubts)" unconfirmed
}

@test "starts that the tolerance ends early still agree" {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
A = random.normal(size=(30, 4, 3))
b = A @ random.normal(size=3) @ random.normal(size=4) + 0.03 * random.normal(size=30)
np.savez("small.npz", A=1e-4 * A, b=1e-4 * b)'
    bls-solve small.npz --tol 1e-6 --strict >fit.csv
    assert_equal "$(value starts_at_best fit.csv)" "$(value starts fit.csv)"
}

@test "the families of misleading problems are solved or flagged" {
    "$PYTHON" -B "$ROOT/scripts/reliability/run.py" . --quick bilinear
}

@test "no perturbation moves x or y further than its bound" {
    "$PYTHON" -B "$ROOT/test/bls_worst_case.py"
}

@test "standard errors that will not cover are nonlinear, and the advice mends them" {
    hammerstein-gen --range 2,4 --noise 0.1 -o problem.csv
    for fixed in x1 x5; do
        run -0 perturb-bound problem.csv --constraint "$fixed"
        assert_line doubts,nonlinear
        [[ $output =~ with\ --constraint\ (y[1-3]) ]]
        assert_equal "$(perturb-bound problem.csv --constraint "${BASH_REMATCH[1]}" | value doubts)" none
    done
}

@test "a change beyond its first-order bound is the doubt nonlinear" {
    # x y' is diag(1, 0). With y1 held, y2 is a quotient that such a change in b can make huge.
    matrix_problem 1 0 0 0 >problem.csv
    run -0 perturb-bound problem.csv --constraint y1 --eps-b 2 --verify 50
    assert_line doubts,nonlinear
    assert_number "$(value dy_observed <<<"$output")" "v > $(value dy_bound <<<"$output")"
}

@test "a given dA is the one that is verified, and is noted if it exceeds --eps-A" {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
A, dA = random.normal(size=(2, 30, 4, 3))
np.savez("problem.npz", A=A, b=A @ random.normal(size=3) @ random.normal(size=4), dA=1e-6 * dA)'
    perturb-bound problem.npz --verify 10 --strict >bounds.csv
    size=$(tensor-cat bounds.csv --only dx -f plain | awk '{ s += $1 * $1 } END { print sqrt(s) }')
    assert_number "$(value dx_observed bounds.csv)" "v > 0.999 * $size && v < 1.001 * $size"
    run -0 perturb-bound problem.npz --eps-A 1e-12
    assert_output --partial "dA is larger than eps_A"
}

@test "a given solution is not-unique if A is symmetric, and has no standard errors unless stationary" {
    "$PYTHON" -c 'import numpy as np
random = np.random.default_rng(1)
A, x, y = random.normal(size=(40, 4, 4)), random.normal(size=4), random.normal(size=4)
np.savez("off.npz", A=A, b=A @ y @ x, x=x + 0.01, y=y)
A += A.transpose(0, 2, 1)
np.savez("swap.npz", A=A, b=A @ y @ x, x=x, y=y)'
    assert_equal "$(perturb-bound -q swap.npz | value doubts)" not-unique
    run -0 perturb-bound -q off.npz --only x_stderr
    assert_line NaN
}

@test "perturb-bound passes on the status and the doubts of its input" {
    hammerstein-gen --noise 0.1 | bls-solve -k >fit.csv
    run -0 perturb-bound --keep <(sed 's/^doubts,none/doubts,not-unique outliers/' fit.csv)
    assert_line "doubts,not-unique outliers"
    run -1 perturb-bound --strict <(sed 's/^doubts,none/doubts,unheard-of/' fit.csv)
    assert_line doubts,unconfirmed
    run -0 perturb-bound --keep <(sed '/^doubts/d; s/^status,converged/status,stalled/' fit.csv)
    assert_line status,stalled
    assert_line doubts,unconfirmed
}
