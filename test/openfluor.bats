#!/usr/bin/env bats
# OpenFluor files, out and in.
load helpers

fit() {
    tensor-cat --stack "$ROOT"/data/spectra/*.csv -o data.npz
    cpd-sgsd --rank 3 --nonneg data.npz -o model.csv
    tensor-cat model.csv -f openfluor -o model.txt
}

# small LINE...: a file with these lines under its title.
small() {
    printf '%b\n' '#' '# Fluorescence Model' '#' "$@" >small.txt
}

@test "a model is written as the template has it" {
    fit
    assert_equal "$(grep -v '^#' model.txt | cut -f1 | uniq | xargs)" "name creator email doi reference \
unit toolbox date fluorometer nSample constraints validation methods preprocess sources ecozones description Ex Em"
    assert_equal "$(sed -n '2p;4p;13,14p' model.txt)" $'# Fluorescence Model\nname\t\nnSample\t8\nconstraints\tnon-negativity'
    diff <(grep ^Em model.txt | cut -f2) <(seq 270 5 470)
    diff <(grep ^Ex model.txt | cut -f3- | tr '\t' ,) <(tensor-cat model.csv --only U3 -f plain)
}

@test "what is read back is the same, and is written the same" {
    fit
    cmp <(tensor-cat model.txt --only U2,U3,labels2,labels3) <(tensor-cat model.csv --only U2,U3,labels2,labels3)
    tensor-cat model.txt -f openfluor | cmp - model.txt
}

@test "the other programs take a model from such a file" {
    fit
    assert_near "$(tensor-diff model.txt model.csv | value factor_match)" 1 1e-12
    cpd-scores model.txt data.npz --only scores -o read.csv
    # The file does not say that the scores were nonnegative.
    tensor-cat model.csv --only weights,U1,U2,U3 | cpd-scores - data.npz --only scores -o own.csv
    tensor-diff read.csv own.csv --tol 1e-6
    tensor-plot model.txt -f svg | grep -c 'excitation (nm)'
}

@test "a scaling of the wavelengths is undone" {
    fit
    tensor-cat data.npz --scale 2 | cpd-sgsd -q --rank 3 --nonneg | tensor-cat -f openfluor -o scaled.txt
    assert_number "$(tensor-diff -q scaled.txt model.txt | value factor_match)" 'v > 0.999'
}

@test "texts fill the keys, and stay texts on one line" {
    small 'Ex\t250\t1' 'Ex\t240\t2' 'Em\t300\t3'
    printf '# multilin 1\nname,"a\tb\nEx 1 2"\ncreator,\x27=1+1\n# end\n' >about.csv
    run -0 tensor-cat small.txt about.csv -f openfluor
    assert_line $'name\ta b Ex 1 2'
    assert_line $'creator\t\'=1+1'
    assert_equal "$(grep ^Ex <<<"$output" | xargs)" 'Ex 240 2 Ex 250 1'
}

@test "the files of other programs and of spreadsheets are read" {
    small 'name\t5" cell, "old' 'doi' 'colour\tred' '# ' 'EX\t240\t1\t2\t' 'EM\t300.0\t3\t4\r' '#' 'Score\tx\t1\t2' '# end #'
    run -0 tensor-cat small.txt --only name,U2,U3,labels2
    assert_output $'# multilin 1\nname,"5"" cell, ""old"\n# U2: 1x2\n3,4\n# U3: 1x2\n1,2\n# labels2: 1 text\n300\n# end'
    small 'name;x;;' 'Ex;240;0,5;2' 'Em;300,5;3;4'
    assert_equal "$(tensor-cat small.txt --only U3 -f plain)" 0.5,2
}

@test "the keys make a file known without its title, and the header of a table does not" {
    printf '%b\n' '# model 4\t' 'name   \t?' 'nSample\t12' 'Ex\t2.552e+02\t1\t' 'Em\t300\t3\t' >keys.txt
    assert_equal "$(tensor-cat keys.txt --only labels3 -f plain)" 255.2
    printf '%b\n' '# model 4' 'name\tnm\tloading' 'Ex\t250\t1' 'Em\t300\t3' >table.txt
    run -0 tensor-cat table.txt --info
    refute_output --partial U2
}

@test "a table that only has such a comment stays a table" {
    small 'a,b' '1,2' '3,4'
    assert_equal "$(tensor-cat small.txt --only A -f plain | xargs)" 'a,b 1,2 3,4'
}

@test "a damaged file is refused at its line" {
    small 'Ex\t240\t1\t2' 'Em\t300\t3'
    assert_refused 3 'small.txt:5: this row has 1 loadings' tensor-cat small.txt
    small 'Ex\t240\t1\t\t2' 'Em\t300\t3\t4\t5'
    assert_refused 3 'small.txt:4: term 2' tensor-cat small.txt
    small 'Ex\t240\t1' 'Ex\t250\t1' 'Em\t300\t3' 'Ex\t240\t1'
    assert_refused 3 'small.txt:7: the wavelength 240' tensor-cat small.txt
    small 'Ex\t240\t1' 'Ek\t300\t3'
    assert_refused 3 "small.txt:5: a row of loadings starts with 'Ek'" tensor-cat small.txt
    small 'Ex\t240\t1'
    assert_refused 3 'no row of Em' tensor-cat small.txt
}

@test "only a model of emission and excitation is written" {
    fit
    assert_refused 3 'holds a CP model' tensor-cat data.npz -f openfluor
    assert_refused 3 'a wavelength in labels2' tensor-cat model.csv --only U2,U3 -f openfluor
    tensor-cat data.npz --permute 1,3,2 | cpd-sgsd --rank 3 -o turned.csv
    run -0 tensor-cat turned.csv -f openfluor -o turned.txt
    assert_output --partial '3 of 3 terms emit at a shorter wavelength'
}
