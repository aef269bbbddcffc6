#!/usr/bin/env bats
# Every allocation is failed in turn. Under `make sanitize` this finds leaks on the error paths too.
load helpers
load reading

setup_file() {
    # With tail calls, LeakSanitizer still sees which blocks are the loader's own.
    cc -D_GNU_SOURCE -O2 -shared -fPIC -o "$BATS_FILE_TMPDIR/fail.so" \
        "$ROOT/test/preload/fail_allocations.c"
}

# survives COMMAND...: its input must be in files.
survives() {
    run --separate-stderr env LD_PRELOAD="$BATS_FILE_TMPDIR/fail.so" \
        ASAN_OPTIONS="${ASAN_OPTIONS:-}:verify_asan_link_order=0" "$@" --threads 1
    # shellcheck disable=SC2154 # run sets stderr
    [[ $status -le 1 && $stderr =~ failed\ allocations:\ [0-9]{2} ]] || fail "$*: $stderr"
}

@test "the readers survive each failed allocation" {
    printf 'title\n;u;"y; z"\na;1,5;2\nb\xb5;3;NA\n' >table.csv
    printf 's,nm,value\na,250,1\na,260,2\nb,250,3\nb,260,4\n' >long.csv
    printf '1 1 1 1.5\n2 2 2 3\n' >cells.tns
    printf 'ktensor\n2\n1 1\n1\n3\nmatrix\n2\n1 1\n1\nmatrix\n2\n1 1\n2\n' >model.txt
    numpy "np.savez_compressed('packed', A=[[1, 2]], t=['a'])"
    for file in table.csv long.csv cells.tns model.txt packed.npz "$ROOT"/test/fixtures/version1.*; do
        survives tensor-cat "$file"
    done
}

@test "tensor-cat and the writers survive each failed allocation" {
    seq 24 | tensor-cat --shape 2,3,4 -o cube.npy
    printf 'nm,1,2,3\n4,1,1,1\n5,2,2,2\n' >slice.csv
    survives tensor-cat --stack slice.csv slice.csv --center 2 --scale 1 --permute 3,1,2 -f long
    survives tensor-cat cube.npy --slice 2:1-2 --info -f json
    survives tensor-cat "$ROOT/test/fixtures/version1.csv" -f npz
    survives tensor-cat "$ROOT/test/fixtures/version1.csv" -f mat
}

@test "eem-correct and OpenFluor files survive each failed allocation" {
    local scans=$ROOT/data/scans
    tensor-cat --stack "$scans"/eem/s0[12].csv --range 3:330,360 -o raw.npz
    tensor-cat --stack "$scans"/abs/s0[12].csv -o abs.npz
    tensor-cat --stack "$scans/blank.csv" --range 3:330,360 -o blank.npz
    printf '# Fluorescence Model\nname\ta\nEx\t240\t1\nEm\t300\t2\n' >model.txt
    survives eem-correct raw.npz --blank blank.npz --absorbance abs.npz --raman --normalize
    survives tensor-cat model.txt -f openfluor
}

@test "the bilinear programs survive each failed allocation" {
    hammerstein-gen --samples 40 --noise 0.01 -o problem.csv
    hammerstein-gen --samples 80 --noise 0.01 --record -o record.csv
    bls-solve problem.csv --keep -o solved.csv
    hammerstein-fit record.csv --degree 5 --lags 3 --delay 1 -o model.csv
    survives hammerstein-gen --samples 40 --noise 0.01
    survives tensor-gen bls --shape 20,3,2
    for method in vpxn dgn newton als; do
        survives bls-solve problem.csv --method "$method" --history
    done
    survives perturb-bound solved.csv --verify 2
    survives tensor-diff solved.csv
    survives hammerstein-fit record.csv --degree 3 --lags 2 --poles 1 --delay 1 --train 60
    survives hammerstein-sim model.csv record.csv
}

@test "equalized starts, similarities and weighted AC-DC survive each failed allocation" {
    numpy "random = np.random.default_rng(7)
np.savez('mean', A=5 + random.random((12, 3, 3)), b=random.random(12))
np.savez('slices', A=random.random((2, 2, 3)), cell_weights=[[[1.0, 2, 3]]])"
    tensor-cat slices.npz --only A -o A.npy
    cpd-sgsd -q A.npy --rank 2 --method jacobi --refine none --compress none --schur >form.csv || (($? == 1))
    survives bls-solve mean.npz --starts 2 --max-iter 3
    survives cpd-sgsd slices.npz --rank 2 --method acdc --max-iter 2
    survives cpd-sgsd A.npy --similarity --max-iter 2
    survives perturb-bound form.csv dV=A.npy
}

@test "the CP programs survive each failed allocation" {
    numpy "random = np.random.default_rng(7)
x = np.einsum('ir,jr,kr->ijk', *random.random((3, 5, 2))) + 1e-3 * random.random((5, 5, 5))
np.save('problem', x); x[1, 2, 3] = np.nan; np.save('gaps', x)"
    cpd-sgsd problem.npy --rank 2 --keep -o solved.csv
    survives cpd-sgsd problem.npy --rank 2 --history
    survives cpd-sgsd problem.npy --rank 2 --method jacobi --schur
    survives cpd-sgsd gaps.npy --rank 2 --nonneg
    survives cpd-sgsd gaps.npy --rank 2 --robust
    survives cpd-sgsd problem.npy --rank 2 --method sd --starts 2
    survives tensor-gen cpd --shape 5,4,3 --rank 2 --noise 0.01
    survives perturb-bound solved.csv --verify 1
    survives cpd-sgsd problem.npy --rank 2 --method evd --refine als --compress hooi --diagnostics
    survives tensor-plot solved.csv --format gnuplot
    survives cpd-rank problem.npy --max-rank 2
    survives tensor-diff solved.csv solved.csv
    survives tensor-cat solved.csv --residual
}

@test "scores, split halves and the comparison of models survive each failed allocation" {
    tensor-gen cpd --shape 4,3,3 --rank 1 --only A -o A.npy
    tensor-cat A.npy <(printf '# labels1: 4 text\na\nb\nc\nd\n') --scale 1 -o scaled.npz
    tensor-cat scaled.npz --center 1,2 | cpd-sgsd -r 1 -o model.csv
    printf 'sample,c\na,1\nb,2\nc,4\n' >known.csv
    survives cpd-scores model.csv scaled.npz --known known.csv -f plain
    survives cpd-rank A.npy --max-rank 1 --split-half
    survives tensor-diff model.csv model.csv --modes 2,3
}
