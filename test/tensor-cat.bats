#!/usr/bin/env bats
load helpers
load reading

CUBE='# A: 2x2x2\n1,2\n3,4\n5,6\n7,8\n# labels1: 2 text\na\nb\n'
MODEL='# weights: 1\n2\n# U1: 2x1\n1\n2\n# U2: 1x1\n1\n# U3: 2x1\n3\n4\n'

@test "--slice and --permute, and the labels follow" {
    reads "$CUBE" '# A: 2x2 / 5,6 / 7,8' --slice 1:2
    reads "$CUBE" '# A: 2x2 / 5,6 / 7,8' --slice 1:b
    reads "$CUBE" '# A: 2x1 / 6 / 2 / # labels1: 2 text / b / a' --slice 1:2,1 --slice 2:1 --slice 3:2-
    reads "$CUBE" '# A: 2x2x2 / 1,5 / 2,6 / 3,7 / 4,8 / # labels3: 2 text / a / b' --permute 2,3,1
    reads 't,u,y\n1,2,3\n' '# A: 1x2 / y,u / 3,2' --slice 2:y,u
    printf '%b' "$CUBE" >cube.csv
    assert_refused 2 "give indices from 1 to 2" tensor-cat cube.csv --slice 2:3
    assert_refused 2 "has no mode 4" tensor-cat cube.csv --center 4
    assert_refused 2 "list each mode from 1 to 3 once" tensor-cat cube.csv --permute 1,1,2
}

@test "centring warns of fibres that lack some cells, and not of those that lack all" {
    run -0 tensor-cat --center 1 -o out.csv <<<$'1,NaN\n5,NaN\n2,NaN'
    assert_output ''
    run -0 tensor-cat --center 1 -o out.csv <<<$'1,NaN\n5,4\n2,7'
    assert_output --partial '1 of the fibres to centre lack some cells'
}

@test "--center and --scale agree with NumPy, with missing cells and at extreme scales" {
    numpy "
x = np.random.default_rng(3).standard_normal((4, 5, 300)) + 2
x[1, 2, 3] = np.nan
for mode in range(3):
    centred = x - np.nanmean(x, mode, keepdims=True)
    scaled = x / np.sqrt(np.nanmean(x**2, tuple({0, 1, 2} - {mode}), keepdims=True))
    for unit in 1, 1e-200, 1e200:
        np.save('x', x * unit)
        result = lambda option: np.load(io.BytesIO(cat('x.npy', option, str(mode + 1), '-f', 'npy')))
        np.testing.assert_allclose(result('--center') / unit, centred, rtol=0, atol=1e-13)
        np.testing.assert_allclose(result('--scale'), scaled, rtol=1e-13)"
}

@test "the tongue data are centred from the raw file" {
    need_data
    tensor-cat "$DATA/tensors/tongue.dat" --row-labels yes --shape 5,10,13 --center 2 -o ours.npy
    numpy "assert abs(np.load('ours.npy') - np.load('$DATA/tensors/tongue_centred.npy')).max() < 1e-14"
}

@test "--stack makes labels of the file names and the axes" {
    expected='# A: 2x2x3 / 1,2,3 / 4,5,6 / 7,8,9 / 0,NaN,0 / # labels1: 2 text / one / two'
    expected+=' / # labels2: 2 text / 300 / 310 / # labels3: 3 text / 240 / 245 / 250'
    for corner in '' 'Em/Ex'; do
        printf '%s,240,245,250\n300,1,2,3\n310,4,5,6\n' "$corner" >one.csv
        printf '%s;240,0;245;250\r\n300;7;8;9\r\n310;0;;0\r\n' "$corner" >two.csv
        reads '' "$expected" --stack one.csv two.csv
    done
    sed s/310/311/ one.csv >shifted.csv
    assert_refused 3 "shifted.csv: row 2 is labelled '311'" tensor-cat --stack one.csv shifted.csv
    sed '$d' one.csv >short.csv
    assert_refused 3 "short.csv: its values are 1x3" tensor-cat --stack one.csv two.csv short.csv
}

@test "--stack takes bare matrices, and axes with a zero in the corner" {
    printf '1,2\n3,4\n' >bare.csv
    reads '' '# A: 1x2x2 / 1,2 / 3,4 / # labels1: 1 text / first' --stack first=bare.csv
    printf '0 5 6 7\n1 1 1 1\n2 1 1 1\n3 1 1 1\n' >axes.txt
    assert_equal "$(tensor-cat -q --stack axes.txt axes.txt --info | value A_shape)" 2x3x3
}

@test "--full and --residual" {
    reads "$MODEL" '# A: 2x1x2 / 6,8 / 12,16' --full
    reads "$MODEL# A: 2x1x2\n7,8\nNaN,15\n" '# A: 2x1x2 / 1,0 / NaN,-1' --residual
    reads "$MODEL# A: 2x1x2\n7,8\nNaN,15\n" '# A: 2x1x2 / 6,8 / 12,16' --full
    refuses "$MODEL$CUBE" "2x2x2" --residual
    refuses "$CUBE" "no CP model" --full
    printf '%b' "$MODEL" | tensor-cat -f ttb >model.txt
    reads '' '# A: 2x1x2 / 6,8 / 12,16' model.txt --full
}

@test "--info" {
    reads 'u,y\n3,NA\n0,-4\n' 'A_shape,2x2 / A_header,u y / A_missing,1 / A_min,-4 / A_max,3 / A_norm,5' --info
}

@test "inputs are joined, and NAME=FILE overrides" {
    echo 1,2 >first.csv
    echo 3 >second.csv
    tensor-cat first.csv second.csv -o both.npz
    reads '' '# A: 1x2 / 1,2 / # b: 1 / 3' both.npz
    reads '' '# b: 1 / 3 / # A: 1x2 / 1,2' second.csv A=first.csv
    reads '9' '# A: 1x2 / 1,2 / # b: 1 / 9' both.npz b=-
    tensor-cat second.csv -o other.npz
    assert_refused 3 "both have an entry A" tensor-cat both.npz other.npz
    assert_refused 3 "give it as NAME=FILE" tensor-cat both.npz first.csv
}
