#!/usr/bin/env bats
# cpd-scores, and the record of scaling and centring that it undoes.
# shellcheck disable=SC2154 # run sets stderr
load helpers

# check CODE: runs it in Python beside all.npz, which holds X, the tensor of the factors a, b and c.
# Their terms have the norms `norms` in the samples, and the highest intensities `fmax`.
check() {
    "$PYTHON" -c "import io, subprocess, numpy as np
rng = np.random.default_rng(2)
a, b, c = (rng.random((size, 3)) ** 2 for size in (9, 8, 7))
X = np.einsum('ir,jr,kr->ijk', a, b, c)
norms = a * np.linalg.norm(b, axis=0) * np.linalg.norm(c, axis=0)
fmax = a * b.max(0) * c.max(0)
labels = dict(labels1=[f's{i}' for i in range(9)], labels2=[str(300 + 5 * j) for j in range(8)])
np.savez('all', A=X, **labels)
def run(command):
    command = ['bash', '-eo', 'pipefail', '-c', command + ' -q -f npz']
    return np.load(io.BytesIO(subprocess.check_output(command, stderr=subprocess.DEVNULL)))
def fit(command, options=''):
    np.savez('model', **run(f'{command} | cpd-sgsd -r 3 --threads 1 {options}'))
def same(found, expected, tolerance=1e-8):
    errors = abs(found[:, :, None] - expected[:, None, :]).max(0)
    assert errors.min(0).max() < tolerance * abs(expected).max(), (found, expected)
$1"
}

calibration_model() {
    tensor-cat --stack "$ROOT"/data/spectra/*.csv | cpd-sgsd -r 3 --nonneg -o model.csv
}

@test "any chain of scaling and centring is undone, for the model's samples and for new ones" {
    check "
for steps in ['', '--scale 1', '--scale 2,3', '--center 1', '--center 2', '--center 3,1 --scale 1,3',
              '--scale 1,2 | tensor-cat --center 1,2 --scale 2 | tensor-cat --center 2,1']:
    fit(f'tensor-cat all.npz --slice 1:1-6 {steps}')
    same(run('cpd-scores model.npz')['scores'], norms[:6])
    same(run('cpd-scores model.npz --fmax')['scores'], fmax[:6])
    new = run('tensor-cat all.npz --slice 1:7-9 | cpd-scores model.npz -')
    same(new['scores'], norms[6:])
    assert list(new['labels1']) == ['s6', 's7', 's8'] and new['doubts'] == 'none', steps
    same(run('tensor-cat all.npz --center 1,2 --scale 1,3 | cpd-scores model.npz - --fmax')['scores'], fmax)"
}

@test "the record follows selections and permutations" {
    check "
done = 'tensor-cat all.npz --center 1,2 --scale 1,2,3'
fit(f'{done} | tensor-cat --slice 1:9,1-6 --drop 1:s2 --range 2:305,325')
kept = (a * np.linalg.norm(b[1:6], axis=0) * np.linalg.norm(c, axis=0))
same(run('cpd-scores model.npz')['scores'], kept[[8, 0, 1, 3, 4, 5]])
same(run('cpd-scores model.npz all.npz')['scores'], kept)
fit(f'{done} --permute 2,3,1')
same(run('cpd-scores model.npz --mode 3')['scores'], norms)
fit(f'{done} --permute 2,3,1 | tensor-cat --permute 3,1,2')
same(run('cpd-scores model.npz')['scores'], norms)
np.savez('four', X=np.stack([X, 5 * X], 1))
fit('tensor-cat four.npz --center 1 --scale 2 | tensor-cat --slice 2:2')
same(run('cpd-scores model.npz')['scores'], 5 * norms)"
}

@test "a background that centring removed does not disturb new samples with missing cells" {
    check "
X += rng.random((8, 7))
np.savez('all', A=X)
fit('tensor-cat all.npz --center 1')
X[rng.random(X.shape) < 0.3] = np.nan
np.save('new', X)
same(run('cpd-scores model.npz new.npy')['scores'], run('cpd-scores model.npz')['scores'])"
}

@test "new samples get SciPy's nonnegative, weighted least squares over their observed cells" {
    check "
from scipy.optimize import nnls
fit('tensor-cat all.npz', '--nonneg')
model = np.load('model.npz')
terms = np.einsum('jr,kr->jkr', model['U2'], model['U3'])
Y = (X - 0.5 * X[::-1] + 0.01 * rng.standard_normal(X.shape)) * np.logspace(-8, 8, 9)[:, None, None]
Y[rng.random(X.shape) < 0.2] = Y[:, 3] = np.nan
for W in np.ones((1, 1, 1)), rng.uniform(0.1, 1, (1, 8, 7)):
    np.savez('new', A=Y, cell_weights=W)
    result = run('cpd-scores model.npz new.npz')
    assert (result['scores'] == 0).any()
    for y, scores, error in zip(Y * W, result['scores'], result['rel_errors']):
        seen = ~np.isnan(y)
        size = np.linalg.norm(y[seen])
        expected, misfit = nnls((terms * W[0, ..., None])[seen], y[seen] / size)
        assert np.allclose([*scores / size, error], [*expected, misfit], rtol=0, atol=1e-7), (scores / size, expected)"
}

@test "a sample with too few cells gets NaN, and one with a strange compound a doubt" {
    check "
np.savez('noisy', A=X + 1e-3 * rng.standard_normal(X.shape))
fit('tensor-cat noisy.npz')
Y = X.copy()
Y[0] = Y[1].flat[2:] = np.nan
Y[2] = 1e-3 * rng.standard_normal((8, 7))
np.save('new', Y)
result = run('cpd-scores model.npz new.npy')
assert np.isnan(result['scores'][:2]).all() and result['doubts'] == 'not-unique'
same(result['scores'][3:], norms[3:], 0.01)
X[4] += 0.2 * np.outer(rng.random(8), rng.random(7))
np.save('new', X)
assert run('cpd-scores model.npz new.npy')['doubts'] == 'poor-fit'"
}

@test "axes are matched by label, also for a model without samples or with a zero term" {
    check "
fit('tensor-cat all.npz')
same(run('tensor-cat all.npz --slice 2:8,7,1-6 | cpd-scores model.npz -')['scores'], norms)
np.savez('spectra', U2=b, U3=c, labels2=labels['labels2'])
same(run('cpd-scores spectra.npz all.npz --fmax')['scores'], fmax)
np.savez('padded', **run('tensor-cat all.npz --center 1 | cpd-sgsd -r 4'))
for data in '', 'all.npz':
    same(run(f'cpd-scores padded.npz {data}')['scores'], np.c_[norms, np.zeros(9)])"
    assert_refused 3 "the model has '335'" cpd-scores model.npz <(tensor-cat all.npz --slice 2:1-7)
    assert_refused 3 'new samples are 9x8x6' cpd-scores model.npz <(tensor-cat all.npz --slice 3:1-6)
    assert_refused 3 'no samples' cpd-scores spectra.npz
    assert_refused 3 'holds no CP model' cpd-scores all.npz model.npz
}

@test "a record that no longer belongs to its data is refused or dropped" {
    tensor-gen cpd --shape 5,4,3 --rank 2 --only A -o A.npy
    tensor-cat A.npy --scale 1 -o scaled.npz
    assert_refused 3 'belongs to other data' cpd-sgsd A.npy sample_scale=<(seq 4)
    assert_refused 3 'positive and finite' tensor-cat A.npy sample_scale=<(seq 0 4) --drop 1:2
    cpd-sgsd -r 2 --keep scaled.npz | tensor-cat --slice 1:5,1-4 -o changed.npz
    assert_refused 3 'A was changed after the fit' cpd-scores changed.npz
    cpd-sgsd -r 2 --keep changed.npz | cpd-scores
    cpd-sgsd -r 2 A=scaled.npz -o model.csv
    tensor-diff --tol 0 <(tensor-cat model.csv --only sample_scale) <(tensor-cat scaled.npz --only sample_scale)
    run -0 cpd-sgsd -r 2 scaled.npz A=A.npy
    refute_output --partial sample_scale
    run -0 cpd-sgsd --fix 2,3 --keep model.csv A.npy
    refute_output --partial sample_scale
    run -0 tensor-cat A.npy b=<(seq 5) --entry b --scale 1
    refute_output --partial sample_scale
    run -0 --separate-stderr tensor-cat scaled.npz -o bare.npy
    assert_regex "$stderr" 'scores cannot undo'
    run -0 --separate-stderr tensor-cat scaled.npz --only A
    assert_regex "$stderr" 'leaves out sample_scale'
    run -0 --separate-stderr tensor-cat --stack scaled.npz scaled.npz
    assert_regex "$stderr" 'scale and centre after stacking'
    run -0 --separate-stderr cpd-sgsd --fix 2,3 model.csv <(tensor-cat A.npy --scale 2)
    assert_regex "$stderr" 'cpd-scores allows for the difference'
}

@test "the modes of stacked scans are named, and the names follow them into the model" {
    cp "$ROOT/test/fixtures/input/aqualog_min.dat" a.dat
    cp a.dat b.dat
    tensor-cat --stack a.dat b.dat | tensor-cat --permute 1,3,2 | cpd-sgsd -q -r 1 -o model.csv
    assert_equal "$(grep ^mode model.csv | paste -sd' ')" 'mode1,sample mode2,excitation (nm) mode3,emission (nm)'
    tensor-cat --stack a.dat b.dat -o stack.npy
}

@test "--known finds each compound's term by name, and predicts a new sample" {
    calibration_model
    {
        printf 'sample,A,B,C\nstray,1,1,1\n'
        sed 1d "$ROOT/data/concentrations.csv" | tac | sed '2d;3s/,[^,]*$/,/'
    } >known.csv
    tensor-cat --stack "$ROOT/data/unknown.csv" -o new.npz
    run -0 --separate-stderr cpd-scores model.csv new.npz --known known.csv --strict -f plain
    assert_regex "$stderr" '1 of its rows name no sample.*stray'
    assert_equal "${lines[0]}" sample,A,B,C
    assert_equal "$(awk -F, '{ printf "%s %.1f %.1f %.1f", $1, $2, $3, $4 }' <<<"${lines[1]}")" 'unknown 3.0 1.0 2.0'
    assert_equal "$(cpd-scores model.csv --known known.csv --only calibration -f plain -q | cut -d, -f1,2,6 | xargs)" \
        'compound,term,standards A,3,7 B,2,7 C,1,6'
    assert_refused 3 'names none of the samples' cpd-scores model.csv --known <(printf 'id,A\nx,1\ny,2\n')
    assert_refused 3 "two rows for the sample 'mix1'" cpd-scores model.csv --known <(printf 'id,A\nmix1,1\nmix1,2\n')
}

@test "lines and cross-validated errors agree with NumPy, and weak calibrations are doubted" {
    check "
fit('tensor-cat all.npz')
scores = run('cpd-scores model.npz')['scores']
def calibrate(known):
    np.save('known', known)
    return run('cpd-scores model.npz --known known.npy')
known = scores[:, [2, 0]] * [2, 3] + [0, 5] + 1e-3 * rng.standard_normal((9, 2))
result = calibrate(known)
assert result['doubts'] == 'none'
for j, (term, width) in enumerate([(2, 1), (0, 2)]):
    design, y = np.c_[scores[:, term], np.ones(9)][:, :width], known[:, j]
    line = lambda rows: np.linalg.lstsq(design[rows], y[rows], rcond=None)[0]
    errors = [y[i] - design[i] @ line(np.arange(9) != i) for i in range(9)]
    expected = [term + 1, *[*line(slice(9)), 0][:2], np.sqrt(np.mean(np.square(errors))), 9]
    assert np.allclose(result['calibration'][j], expected, rtol=1e-8, atol=0)
    assert np.allclose(result['predicted'][:, j], design @ line(slice(9)))
assert calibrate(rng.random(9))['doubts'] == 'poor-fit'
assert calibrate(scores[:, [0, 0]])['doubts'] == 'not-unique'
lone = calibrate(np.r_[1, [np.nan] * 8])
assert lone['doubts'] == 'not-unique' and np.isnan(lone['predicted']).all()"
}

@test "in mixtures of a constant total, a compound does not take the other's term" {
    printf '# U1: 4x2\n0.9,0.1\n0.6,0.41\n0.3,0.68\n0.1,0.91\n# U2: 2x2\n1,0\n0,1\n# U3: 1x2\n1,1\n' >model.csv
    printf 'sample,B\n1,0.1\n2,0.4\n3,0.7\n4,0.9\n' >known.csv
    assert_equal "$(cpd-scores -q model.csv --known known.csv --only calibration -f plain | cut -d, -f1,2 | xargs)" \
        'compound,term B,2'
}

@test "names stay text, and are matched as they are spelt" {
    printf '# U1: 4x1\n1\n2\n3\n4\n# U2: 1x1\n1\n# U3: 1x1\n1\n# labels1: 4 text\n1.1\n1.10\n007\n"=a,b"\n' >model.csv
    printf 'id;c\n1.10;20\n1.1;10\n' >known.csv
    assert_equal "$(cpd-scores model.csv --known known.csv -f json | jq -c '[.predicted | .. | numbers | round]')" \
        '[10,20,30,40]'
    assert_equal "$(cpd-scores model.csv -f plain | sed 's/,[^,]*$//' | paste -sd' ')" "sample '1.1 '1.10 '007 \"'=a,b\""
    assert_equal "$(cpd-scores model.csv -f plain | tensor-cat -f json | jq -c .labels1)" '["1.1","1.10","007","=a,b"]'
}

@test "the amino acids are calibrated from their five samples" {
    need_data
    cpd-sgsd -r 3 --nonneg "$DATA/tensors/amino.npy" |
        cpd-scores --known "$DATA/tensors/amino_concentrations.npy" --strict -o result.npz
    "$PYTHON" -c "import numpy as np
known = np.load('$DATA/tensors/amino_concentrations.npy')
assert (abs(np.load('result.npz')['predicted'] - known) < 0.05 * known.max(0)).all()"
}

@test "the normalizing of eem-correct is undone after a sample is dropped" {
    tensor-cat --stack "$ROOT"/data/spectra/*.csv -o raw.npz
    eem-correct -q raw.npz --scatter none --below missing --normalize | tensor-cat --drop 1:mix2 |
        cpd-sgsd -r 3 --nonneg | cpd-scores -q --fmax --known "$ROOT/data/concentrations.csv" -o result.npz
    # The simulation gives each unit of a compound a highest intensity of 40.
    "$PYTHON" -c "import numpy as np
assert np.allclose(1 / np.load('result.npz')['calibration'][:, 1], 40, rtol=0.01)"
}

@test "samples that are named 1, 2, ... are matched by name, and an index by order" {
    printf '# U1: 4x1\n1\n10\n2\n3\n# U2: 1x1\n1\n# U3: 1x1\n1\n' >bare.csv
    predicted() { cpd-scores -q "$1" --known <(printf '%b' "$2") --strict -f json | jq -c '[.predicted.c[] | round]'; }
    for kind in '4 text' 4; do
        { cat bare.csv && printf '# labels1: %s\n1\n4\n2\n3\n' "$kind"; } >model.csv
        assert_equal "$(predicted model.csv 'sample,c\n1,5\n2,10\n3,15\n4,50\n')" '[5,50,10,15]'
        assert_equal "$(predicted model.csv 'sample,c\n1,5\n2,10\n3,15\n')" '[5,50,10,15]'
        assert_equal "$(predicted model.csv ',c\n0,5\n1,50\n2,10\n3,15\n')" '[5,50,10,15]'
        assert_equal "$(cpd-scores model.csv -f plain | cut -d, -f1 | xargs)" 'sample 1 4 2 3'
    done
    assert_equal "$(predicted bare.csv 'sample,c\n1,5\n2,50\n3,10\n')" '[5,50,10,15]'
    { cat bare.csv && printf '# labels1: 4 text\nw\nx\ny\nz\n'; } >model.csv
    assert_equal "$(predicted model.csv '"","c"\n"1",5\n"2",50\n"3",10\n"4",15\n')" '[5,50,10,15]'
    assert_equal "$(predicted model.csv '"","id","c"\n"1","z",15\n"2","x",50\n')" '[5,50,10,15]'
}

@test "labels that were saved as numbers follow their modes, and match axes" {
    check "
ids, emission = np.arange(9) + 101, 300 + 2.5 * np.arange(8)
np.savez('numbers', A=X, labels1=ids, labels2=emission)
fit('tensor-cat numbers.npz --drop 1:103 --permute 1,3,2 | tensor-cat --permute 1,3,2')
assert np.array_equal(np.load('model.npz')['labels2'], emission)
own = run('cpd-scores model.npz')
assert list(own['labels1']) == [str(i) for i in ids if i != 103]
same(own['scores'], np.delete(norms, 2, 0))
np.savez('falling', A=X[:, ::-1], labels2=emission[::-1])
same(run('cpd-scores model.npz falling.npz')['scores'], norms)"
    assert_refused 3 "the model has '302.5'" cpd-scores model.npz all.npz
}

@test "--regrid scores samples from another grid, where it covers the model's" {
    check "
fit('tensor-cat all.npz')
grid = np.arange(345, 306, -2.5)
spectra = np.array([np.interp(grid, 300 + 5 * np.arange(8), column) for column in b.T]).T
np.savez('finer', A=np.einsum('ir,jr,kr->ijk', a, spectra, c)[:, 1:], labels2=grid[1:])
same(run('tensor-cat finer.npz --scale 1 | cpd-scores model.npz - --regrid')['scores'], norms)
Y, grid = rng.random((2, 6, 7)), 298 + 8 * np.arange(6)
np.savez('coarser', A=Y, labels2=grid)
np.save('by_numpy', np.apply_along_axis(lambda y: np.interp(300 + 5 * np.arange(8), grid, y), 1, Y))
same(run('cpd-scores model.npz coarser.npz --regrid')['scores'], run('cpd-scores model.npz by_numpy.npy')['scores'])
np.savez('apart', A=Y, labels2=grid + 100)"
    assert_refused 3 'give --regrid' cpd-scores model.npz coarser.npz
    assert_refused 3 'lie outside' cpd-scores model.npz apart.npz --regrid
    assert_refused 3 'neither centred' cpd-scores model.npz <(tensor-cat coarser.npz --center 1) --regrid
}

@test "the scores of a model in doubt are in doubt" {
    doubts() { printf '# multilin 1\n%b\n# U1: 2x1\n1\n2\n# U2: 1x1\n1\n# U3: 1x1\n1\n# end\n' "$1" | cpd-scores -q | value doubts; }
    assert_equal "$(doubts 'status,degenerate\ndoubts,none')" not-unique
    assert_equal "$(doubts 'status,max-iterations')" unconfirmed
    assert_equal "$(doubts 'status,converged\ndoubts,extrapolated outliers')" extrapolated
    assert_equal "$(doubts 'status,converged\ndoubts,insignificant')" none
}

@test "one standard among blanks gives a line that is unconfirmed, and not poor" {
    calibration_model
    run -0 --separate-stderr cpd-scores model.csv --known <(head -4 "$ROOT/data/concentrations.csv") -f json
    assert_regex "$stderr" "one standard alone sets the line of 'A'"
    assert_equal "$(jq -c '[.doubts, .calibration.cv_error, (.predicted[][6] | round)]' <<<"$output")" \
        '["unconfirmed",[null,null,null],1,2,3]'
}
