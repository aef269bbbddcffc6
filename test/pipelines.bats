#!/usr/bin/env bats
# Data in the forms that people have, all the way to a solver.
load helpers
load reading

@test "integers in C order, in Fortran order or as text give the same model as doubles" {
    numpy "x = np.arange(24).reshape(2, 3, 4)
np.save('doubles', x * 1.0); np.save('c', x); np.save('fortran', np.asfortranarray(x))"
    cpd-sgsd -q -r 1 doubles.npy >expected.csv
    cpd-sgsd -q -r 1 c.npy | cmp - expected.csv
    cpd-sgsd -q -r 1 <fortran.npy | cmp - expected.csv
    seq 0 23 | cpd-sgsd -q -r 1 --shape 2,3,4 | cmp - expected.csv
    for format in long tns ttb; do
        tensor-cat c.npy -f "$format" | grep -v '^#' | cpd-sgsd -q -r 1 | cmp - expected.csv
    done
}

@test "a folder of spectra and a long table keep their labels through cpd-sgsd" {
    numpy "
random = np.random.default_rng(5)
x = np.einsum('ir,jr,kr->ijk', *(random.random((n, 3)) for n in (4, 6, 5)))
with open('long.csv', 'w') as long:
    print('sample,emission,excitation,intensity', file=long)
    for i, j, k in np.ndindex(x.shape):
        print(f's{i},{300 + j},{240 + 5 * k},{x[i, j, k]:.18e}', file=long)
for i, matrix in enumerate(x):
    np.savetxt(f's{i}.csv', np.c_[300 + np.arange(6), matrix], ['%d'] + 5 * ['%.18e'], ',',
               header=',240,245,250,255,260', comments='')"
    tensor-cat --stack s?.csv | cpd-sgsd -r 3 >stacked.csv
    assert_number "$(value rel_error stacked.csv)" "v < 1e-12"
    assert_equal "$(tensor-cat stacked.csv --only labels3 -f plain | paste -sd' ')" "240 245 250 255 260"
    cpd-sgsd -r 3 long.csv | cmp - stacked.csv
}

@test "the wrong kind of input gets the command that mends it" {
    seq 24 | tensor-cat --shape 2,3,4 -o cube.mat
    assert_refused 3 "tensor-cat cube.mat -f npz |" cpd-sgsd cube.mat
    printf '1,2\n3,4\n' >matrix.csv
    assert_refused 3 "matrix.csv: A is a 2x2 matrix, where a tensor" cpd-sgsd matrix.csv
    tensor-cat cube.mat -o cube.npy
    assert_refused 3 "the entry b is needed" bls-solve cube.npy
    assert_refused 3 "check the order of the files" bls-solve matrix.csv cube.npy
    printf '# A: 1x2x2\n1,2\n3,Inf\n' >infinite.csv
    assert_refused 3 "cpd-sgsd: infinite.csv: " cpd-sgsd -r 1 infinite.csv
}

@test "columns are found by name in any case, or by number" {
    hammerstein-gen --record --only record -f plain | sed '1s/.*/Flow,Temp/' >record.csv
    fit=(hammerstein-fit record.csv --degree 5 --lags 3 --delay 1)
    cmp <("${fit[@]}" -u FLOW -y temp --only fit_percent) <("${fit[@]}" -u 1 -y 2 --only fit_percent)
    assert_number "$("${fit[@]}" -u FLOW -y temp | value fit_percent)" "v > 99.99"
    assert_refused 3 "did you mean Flow?" "${fit[@]}" -u flwo -y 2
}
