#!/usr/bin/env bats
# Exchange with NumPy, SciPy and jq, both ways.
load helpers
load reading

FIXTURE=$ROOT/test/fixtures/version1

@test "the bundles of format version 1 open, and are what is written today" {
    tensor-cat "$FIXTURE.npz" | cmp - "$FIXTURE.csv"
    tensor-cat "$FIXTURE.csv" -f npz | cmp - "$FIXTURE.npz"
}

@test ".npy of every real type, order, endianness and version" {
    numpy "
cube = np.arange(24).reshape(2, 3, 4)
types = [e + t for t in 'f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8'.split() for e in '<>'] + ['?', 'g']
for n, t in enumerate(types):
    for order in 'CF':
        shift = {'f': 11.25, 'i': 11}.get(np.dtype(t).kind, 0)
        x, file = (cube - shift).astype(t, order=order), io.BytesIO()
        np.lib.format.write_array(file, x, version=(1 + n % 3, 0))
        y = np.load(io.BytesIO(cat('-f', 'npy', data=file.getvalue())))
        assert y.dtype == float and np.array_equal(x, y), (t, order)"
}

@test "what numpy.savez and savez_compressed write, to a file or a pipe" {
    entries="A=np.arange(6.0).reshape(2, 3).T, n=3, t='µ', T=[[1, 2]], T_columns=['u', 'y']"
    expected='n,3 / t,µ / # A: 3x2 / 0,3 / 1,4 / 2,5 / # T: 1x2 / u,y / 1,2'
    for save in savez savez_compressed; do
        numpy "np.$save('file', $entries); np.$save(sys.stdout.buffer, $entries)" | cat >piped.npz
        reads '' "$expected" file.npz
        reads '' "$expected" <(cat piped.npz)
    done
    numpy "np.savez('unnamed', [[1, 2]], [3])"
    reads '' '# A: 1x2 / 1,2 / # b: 1 / 3' unnamed.npz
}

@test "NumPy, SciPy and json read what is written" {
    numpy "import json, scipy.io, zipfile
data = cat('$FIXTURE.csv', '-f', 'npz')
assert zipfile.ZipFile(io.BytesIO(data)).testzip() is None
z = np.load(io.BytesIO(data), allow_pickle=False)
A = np.array([[[1, 2, 3], [4, np.nan, 6]], [[7, 8, 0], [10, 11, np.finfo(float).max]]])
labels = ['sample µ', 'sample, \"two\"']
np.testing.assert_array_equal(z['A'], A)
assert z['rel_residual'].shape == () and z['formula'] == '=1+1' and list(z['labels1']) == labels
assert list(z['history_columns']) == ['iteration', 'rel_gradient', 'rel_residual']

m = scipy.io.loadmat(io.BytesIO(cat('$FIXTURE.csv', '-f', 'mat')), squeeze_me=True)
np.testing.assert_array_equal(m['A'], A)
assert m['method'] == 'vpxn' and list(m['labels1']) == labels

j = json.loads(cat('$FIXTURE.csv', '-f', 'json'))
np.testing.assert_array_equal(np.array(j['A'], float), A)
assert j['history']['rel_gradient'] == [0.02, 1e-9] and j['labels1'] == labels

x = np.random.default_rng(1).standard_normal((50, 7))
np.savetxt('x.txt', x)
assert np.array_equal(np.loadtxt(io.BytesIO(cat('x.txt', '-f', 'plain')), delimiter=','), x)"
    assert_equal "$(tensor-cat "$FIXTURE.csv" -f json | jq '.y[1]')" -0.8944
}

@test "what is not real data is refused by name" {
    numpy "np.save('complex', [1j]); np.save('pickled', np.array([{}]))
np.save('fields', np.zeros(2, 'f8,i4')); np.save('deep', np.zeros((1,) * 9))
np.savez('mixed', A=[1], z=[1j])
import zipfile; zipfile.ZipFile('book.xlsx', 'w').writestr('sheet.xml', '')"
    assert_refused 3 "complex.npy: the array is complex" tensor-cat complex.npy
    assert_refused 3 "pickled Python objects" tensor-cat pickled.npy
    assert_refused 3 "structured array" tensor-cat fields.npy
    assert_refused 3 "order 9, past the limit of 8" tensor-cat deep.npy
    assert_refused 3 "mixed.npz: z is complex" tensor-cat mixed.npz
    assert_refused 3 "save the sheet as CSV" tensor-cat book.xlsx
}

@test "a compressed npz that is cut or damaged is refused" {
    numpy "np.savez_compressed('whole', A=np.arange(999.0))"
    head -c 900 whole.npz >cut.npz
    assert_refused 3 "cut short" tensor-cat cut.npz
    printf '\0' | dd of=whole.npz bs=1 seek=14 conv=notrunc status=none
    assert_refused 3 "CRC does not match" tensor-cat whole.npz
}

@test "MAT-files that SciPy writes, packed or not, from a file or a pipe" {
    for packed in False True; do
        numpy "import scipy.io, scipy.sparse
scipy.io.savemat('in.mat', {'X': np.arange(4, dtype='i2').reshape(2, 1, 2), 'z': 1j,
    's': {'n': 2.5, 'name': 'µ'}, 'rows': ['ab', 'c'], 'U': np.array([[1.0], 'x'], object),
    'S': scipy.sparse.csc_matrix([[0, 7.0], [0, 0]])}, do_compression=$packed)"
        expected='s_n,2.5 / s_name,µ / U1,1 / U2,x / # X: 2x1x2 / 0,1 / 2,3 / # rows: 2 text / ab / c'
        reads '' "$expected / # S: 2x2 / 0,7 / 0,0" in.mat
        warned "z is complex"
        reads '' "$expected / # S: 2x2 / 0,7 / 0,0" <(cat in.mat)
        head -c -3 in.mat >cut.mat
        assert_refused 3 "cut short" tensor-cat cut.mat
    done
    numpy "b = bytearray(open('in.mat', 'rb').read()); b[-1] ^= 1; open('damaged.mat', 'wb').write(b)"
    assert_refused 3 "checksum" tensor-cat damaged.mat
}

@test "a large MATLAB array is put in order in place" {
    numpy "import scipy.io
x = np.arange(2.2e6).reshape(110, 100, 200)
scipy.io.savemat('large.mat', {'x': x})
assert np.array_equal(np.load(io.BytesIO(cat('large.mat', '-f', 'npy'))), x)"
}

@test "every format of tensor-cat gives back the same bits" {
    tensor-cat "$FIXTURE.csv" -f mat | tensor-cat | cmp - "$FIXTURE.csv"
    numpy "
random = np.random.default_rng(2)
for order in range(1, 9):
    shape = random.integers(2, 4, order)
    x = random.standard_normal(shape) * 10.0 ** random.integers(-300, 300, shape)
    x[random.random(shape) < 0.3] = 0
    x.flat[0], x.flat[-1] = np.nan, -0.0 if order % 2 else 0
    np.save('x', x)
    for name in 'mat', 'ttb', 'tns', 'long':
        y = np.load(io.BytesIO(cat('-f', 'npy', data=cat('x.npy', '-f', name))))
        assert y.shape == x.shape and y.tobytes() == x.tobytes(), (name, order)"
}

@test "the public NumPy and MATLAB files" {
    need_data
    numpy "import glob, scipy.io
for path in set(glob.glob('$DATA/formats/npy/*')) - {'$DATA/formats/npy/complex128.npy'}:
    assert np.array_equal(np.load(io.BytesIO(cat(path, '-f', 'npy'))), np.load(path)), path
for version in 'v6', 'v7', 'v7.3':
    for kind in 'array', 'simple':
        ours = np.load(io.BytesIO(cat(f'$DATA/formats/mat/{version}_{kind}.mat', '-f', 'npz')))
        for name, x in scipy.io.loadmat(f'$DATA/formats/mat/v7_{kind}.mat').items():
            assert name[0] == '_' or np.array_equal(ours[name].ravel(), x.ravel()), (version, name)
X = np.load(io.BytesIO(cat('$DATA/tensors/claus.mat', '--only', 'X', '-f', 'npy')))
assert np.array_equal(X, np.load('$DATA/tensors/amino.npy'))"
}
