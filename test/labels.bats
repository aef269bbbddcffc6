#!/usr/bin/env bats
# Long tables, and selecting, stacking and comparing by labels.
load helpers
load reading

# gives FILTER EXPECTED ARGUMENT...: what jq makes of the output of tensor-cat.
gives() {
    assert_equal "$(tensor-cat "${@:3}" -f json 2>warnings | jq -c "$1")" "$2"
}

@test "a long table has its value in any column, beside row numbers and other columns" {
    printf '%s\n' '"","ex","value","em","s"' '"1",250,1,300,"a"' '"2",250,2,310,"a"' '"3",250,3,300,"b"' '"4",250,4,310,"b"' >r.csv
    gives '[.A, .labels3]' '[[[[1,3],[2,4]]],["a","b"]]' r.csv
    printf '%s\n' note,I,nm,s,date ,1,300,a,x 'too dark,2,310,a,y' ,3,300,b, ,4,310,b,z >wide.csv
    gives '[.A, .labels1]' '[[[1,2],[3,4]],["a","b"]]' wide.csv --keys S,nm --value I
    gives .A '[[1,3],[2,4]]' wide.csv --keys 3,4 --value 2
    assert_refused 3 'give --value' tensor-cat wide.csv --keys s,nm
    assert_refused 3 "no column 'em'" tensor-cat wide.csv --keys s,em --value I
    assert_refused 3 'listed twice' tensor-cat wide.csv --keys s --value I
}

@test "keys that differ only in case, blanks or Unicode form are shown" {
    for pair in 'Lake:lake' 'a b:a  b' $'M\xc3\xbc:Mu\xcc\x88' $'\xc2\xb5:\xce\xbc'; do
        printf 's,nm,value\n%s,250,1\n%s,260,2\n' "${pair%:*}" "${pair#*:}" >near.csv
        assert_refused 3 "'${pair%:*}' and '${pair#*:}'" tensor-cat near.csv --layout long
    done
}

@test "an unfolded table keeps its sample names" {
    printf ',p,q,r,s\nx,1,2,3,4\ny,5,6,7,8\n' >u.csv
    gives '[.A[1], .labels1]' '[[[5,6],[7,8]],["x","y"]]' u.csv --shape 2,2,2
    gives .labels3 '["x","y"]' u.csv --shape 2,2,2 --order F
}

@test "rows labelled #1 are data, and other comments that look like data are pointed out" {
    printf ',x,y\n#1,1.5,4\n#2,2.5,5\n#c,3.5,6\n' >hash.csv
    gives .labels1 '["#1","#2"]' hash.csv
    warned 'hash.csv:4: this line looks like data'
    gives .labels1 '["#1","#2","#c"]' hash.csv --comments no
    printf '#1,5\n2,7\n#3,4\n9,1\n' >out.csv
    gives .A '[[2,7],[9,1]]' out.csv
    warned 'out.csv:1:'
    gives .A '[[2,7],[9,1]]' out.csv --comments yes
    assert_equal "$(<warnings)" ''
}

@test "a column may be headed Na, and JSON keeps columns of one name" {
    gives .A '{"Na":[1,null]}' <(printf 'Na\n1\nNA\n')
    gives .A '{"Na":[1],"K":[2]}' <(printf 'Na,K\n1,2\n')
    gives .A '{"x":[1],"x.2":[2],"x.1":[3]}' <(printf 'x,x,x.1\n1,2,3\n')
    warned "several columns named 'x'"
}

@test "--range and --drop go by labels, which compare as numbers" {
    printf 'nm,260.0,255.0,250.0\n300,1,2,3\n310,4,5,6\n' | tee 3.csv 2.csv >1.csv
    gives '[.A[0], .labels3]' '[[[5,6]],["255.0","250.0"]]' --stack 1.csv --range 3:250,255 --range 2:305,
    gives '[.A, .labels1]' '[[[[1,3],[4,6]]],["2"]]' --stack 3.csv 1.csv 2.csv --drop 1:1,3 --drop 3:255
    assert_refused 2 "has no '251'" tensor-cat --stack 1.csv --drop 3:251
    assert_refused 2 'leaves nothing' tensor-cat --stack 1.csv --range 2:400,500
    for indices in 2,3 2-3; do
        gives .labels1 '["1","2"]' --stack 3.csv 1.csv 2.csv --slice "1:$indices"
        warned "the label '2' is at index 3"
    done
}

@test "a fixed factor fits data whose wavelengths are spelt otherwise" {
    tensor-cat --stack "$ROOT"/data/spectra/*.csv | cpd-sgsd -r 3 --starts 1 -q >model.csv
    sed '1s/0,/0.0,/g' "$ROOT/data/unknown.csv" >respelt.csv
    run -1 cmp respelt.csv "$ROOT/data/unknown.csv"
    tensor-cat --stack respelt.csv | cpd-sgsd --fix 2,3 model.csv - --only scores
}

@test "files of one name get labels that differ" {
    mkdir -p may/x june/x
    echo 1 2 | tee may/x/a.csv june/x/a.csv b.csv b.txt >c.csv
    gives .labels1 '["may/x/a","june/x/a","c"]' --stack may/x/a.csv june/x/a.csv c.csv
    gives .labels1 '["b.csv","b.txt"]' --stack b.csv b.txt
    gives .labels1 '["c","c.1"]' --stack c.csv c.csv
}

@test "--regrid reproduces a plane, and keeps gaps and weights" {
    numpy "
def save(name, em, ex, gap=None):
    A, W = 2 * em[:, None] - 3.0 * ex, np.full((len(em), 1), 2.0)
    if gap:
        A[gap], W[-1] = np.nan, 0
    np.savez(name, A=A, cell_weights=W, labels1=em.astype(str), labels2=ex.astype(str))
save('a', np.arange(300, 331, 10), np.arange(250, 271, 5))
save('b', np.arange(298, 327, 7), np.arange(280, 240, -10), (0, 1))
out = np.load(io.BytesIO(cat('--stack', '--regrid', 'a.npz', 'b.npz', '-f', 'npz')))
em, ex = out['labels2'].astype(float), out['labels3'].astype(float)
assert list(em) == [300, 310, 320] and list(ex) == [250, 260, 270]
plane = np.array([2 * em[:, None] - 3 * ex] * 2)
plane[1, 0, 2] = np.nan
np.testing.assert_allclose(out['A'], plane)
np.testing.assert_allclose(out['cell_weights'][:, :, 0], [[2, 2, 2], [2, 2, 0]])"
    assert_refused 3 'give --regrid' tensor-cat --stack a.npz b.npz
}

@test "tensor-diff names what it found in one file only" {
    echo 1 2 >v.csv
    tensor-cat A=v.csv lost=v.csv -o both.npz
    tensor-diff both.npz v.csv 2>warnings
    warned 'both.npz: not compared, since v.csv has nothing to match: lost'
    tensor-diff v.csv both.npz 2>warnings
    warned lost
}

@test "samples whose names are equal as numbers stay apart" {
    for name in 1.1 1.10 1.2; do echo "$name" >"$name.csv"; done
    gives .labels1 '["1.1","1.2"]' --stack 1.1.csv 1.10.csv 1.2.csv --drop 1:1.10
    gives .labels1 '["1.10","1.2"]' --stack 1.1.csv 1.10.csv 1.2.csv --slice 1:1.10,1.20
    printf 's,nm,value\n12345678901234567891,300,1\n12345678901234567892,310,2\n' >codes.csv
    gives .A '[[1,null],[null,2]]' codes.csv --layout long --absent missing
    assert_refused 2 'has no' tensor-cat codes.csv --layout long --absent missing --drop 1:12345678901234567893
}

@test "a column headed # leaves the other names in place" {
    for separator in ',' ';' '\t'; do
        printf '#,u,y\n1,0.5,7\n2,1.5,8\n' | tr , "$separator" >numbered.csv
        gives .A '{"#":[1,2],"u":[0.5,1.5],"y":[7,8]}' numbered.csv
    done
}
