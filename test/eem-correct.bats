#!/usr/bin/env bats
# eem-correct, and the doubt of a fit that needed it.
load helpers

SCANS=$ROOT/data/scans

check() {
    OPENBLAS_NUM_THREADS=1 "$PYTHON" -B "$ROOT/test/eem_checks.py" "$@"
}

# stack FILE NAME...: scans of a single cell, which holds the position of the name.
stack() {
    local file=$1 count=$(($# - 1))
    shift
    printf '%s\n' '# multilin 1' "# A: ${count}x1x1" "$(seq "$count")" "# labels1: $count text" "$@" \
        '# labels2: 1 text' 400 '# labels3: 1 text' 300 '# end' >"$file"
}

# partners 'SAMPLES' 'BLANKS': the position of each sample's blank.
partners() {
    local -a samples blanks
    read -ra samples <<<"$1"
    read -ra blanks <<<"$2"
    stack samples.csv "${samples[@]}"
    stack blanks.csv "${blanks[@]}"
    eem-correct samples.csv --blank blanks.csv --scatter none --only A -f plain 2>notes.txt |
        awk '{ printf "%s%d", (NR > 1 ? " " : ""), NR - $1 }'
}

@test "each step agrees with NumPy on simulated scans" {
    check simulated
}

@test "each step agrees with NumPy on an Aqualog's files" {
    need_data
    check aqualog "$DATA/instruments/aqualog_set"
}

@test "auto removes the scatter and little else, on any grid" {
    check bands
}

@test "auto gives a safe width to a band that it cannot measure" {
    check hidden_bands
}

@test "auto says which width is a guess, and when it sees no Raman band" {
    check notes
}

@test "auto removes nothing from scans without scatter" {
    check no_scatter
}

@test "auto makes missing what an instrument has cut or zeroed" {
    check cut_before
}

@test "auto depends neither on the unit nor on one bright sample" {
    check units
}

@test "auto leaves the amino acids on the Raman line" {
    need_data
    "$PYTHON" -c 'import numpy as np, sys
np.savez("amino.npz", A=np.load(sys.argv[1]), labels2=range(250, 451), labels3=range(240, 301))' \
        "$DATA/tensors/amino.npy"
    eem-correct -q amino.npz --only scatter_widths -f plain >widths.csv
    assert_equal "$(tail -n 3 widths.csv | xargs)" '0,0 0,0 0,0'
}

@test "the widths that auto reports give the same result when they are stated" {
    tensor-cat --stack "$SCANS"/eem/*.csv -o raw.npz
    eem-correct raw.npz >auto.csv 2>notes.txt
    eem-correct raw.npz --scatter "$(grep -oP -- '--scatter \K[^ ]+(?=: )' notes.txt)" | cmp - auto.csv
}

@test "weights follow their cells and the corrections" {
    check weights
}

@test "normalizing twice keeps the first scale" {
    tensor-cat --stack "$SCANS"/eem/s0[12].csv | eem-correct -q --normalize -o once.npz
    eem-correct once.npz --scatter none --below keep --normalize --only A,sample_scale -o twice.npz
    tensor-diff twice.npz once.npz --tol 1e-14
    assert_refused 3 'have been scaled' eem-correct once.npz --blank "$SCANS/blank.csv"
}

@test "the Raman areas follow their samples, and Raman units are not applied twice" {
    tensor-cat --stack "$SCANS"/eem/s0[1-3].csv -o raw.npz
    eem-correct -q raw.npz --blank raw.npz --subtracted --raman -o once.npz
    areas() { tensor-cat "$@" --only raman_area -f plain; }
    assert_equal "$(areas once.npz --drop 1:s02)" "$(areas once.npz | sed 2d)"
    assert_equal "$(areas once.npz --slice 1:3,1 --center 2)" "$(areas once.npz | sed 2d | tac)"
    assert_equal "$(eem-correct -q once.npz --normalize | areas)" "$(areas once.npz)"
    assert_refused 3 'in Raman units already' eem-correct once.npz --blank "$SCANS/blank.csv"
    assert_refused 3 'blanks have been scaled' eem-correct raw.npz --blank once.npz
}

@test "equal names pair in silence, and like names with a note" {
    assert_equal "$(partners 'a b c' 'c x a b')" '3 4 1'
    assert_equal "$(<notes.txt)" ''
    assert_equal "$(partners 's1PEM s10PEM s2PEM' 's10BEM s2BEM s1BEM')" '3 1 2'
    grep -q "'s1PEM' with 's1BEM'" notes.txt
    assert_equal "$(partners 'lake river' 'blank_River blank_sea blank_Lake')" '3 1'
    assert_equal "$(partners 'riverPEM' 'lakeBEM riverBEM')" 2
    assert_equal "$(partners 'siteA_eem siteB_eem' 'siteB_mq dockA_mq siteA_mq')" '3 1'
    assert_equal "$(partners 'a A' 'A a')" '2 1'
}

@test "unrelated names pair in order with a note, and numbers are never cut" {
    assert_equal "$(partners 's11 s12' 's22 s21')" '1 2'
    grep -q 'paired in order' notes.txt
    assert_equal "$(partners 'a b c' 'water')" '1 1 1'
}

@test "a sample without a partner is refused" {
    run -3 partners 's1PEM s2PEM s3PEM' 's1BEM s2BEM s4BEM'
    grep -q "sample 's3PEM' has no blank" notes.txt
    run -3 partners 'a b c' 'x y'
    grep -q '3 against 2' notes.txt
    run -3 partners 'a b' 'a b b'
    run -3 partners 'riverPEM' 'lakeBEM roadBEM'
}

@test "absorbance is taken with or without a header, and as one table" {
    tensor-cat --stack "$SCANS"/eem/s0[12].csv -o raw.npz
    tensor-cat --stack "$SCANS"/abs/s0[12].csv -o headed.npz
    eem-correct -q raw.npz --absorbance headed.npz >expected.csv
    for name in s01 s02; do tail -n +2 "$SCANS/abs/$name.csv" >"$name.csv"; done
    run -0 tensor-cat --stack s02.csv s01.csv -o bare.npz
    assert_output --partial 'give --row-labels yes'
    tensor-cat --stack --row-labels yes s02.csv s01.csv -o labelled.npz
    { echo wavelength,s02,s01 && paste -d, s02.csv s01.csv | cut -d, -f1,2,4; } >table.csv
    tensor-cat headed.npz --slice 3:1 -o rows.npz
    for file in bare.npz labelled.npz table.csv rows.npz; do
        eem-correct -q raw.npz --absorbance "$file" | cmp - expected.csv
    done
    assert_refused 3 '2 against 1' eem-correct raw.npz --absorbance "$SCANS/abs/s03.csv"
}

@test "absorbance that is too high, too short or negative gets a warning, and other absorbance none" {
    correct=(eem-correct "$SCANS/eem/s01.csv" --scatter none -o out.npz --absorbance)
    run -0 "${correct[@]}" "$SCANS/abs/s01.csv"
    assert_output ''
    run -0 "${correct[@]}" "$SCANS/abs/s01.csv" --path 10
    assert_output --partial 'too high to correct in 1 of 1'
    head -n 30 "$SCANS/abs/s01.csv" >s01.csv
    run -0 "${correct[@]}" s01.csv
    assert_output --partial 'runs from 240 to 380'
    printf '200,0.1\n400,-0.2\n700,0\n' >s01.csv
    run -0 "${correct[@]}" s01.csv
    assert_output --partial 'negative in 1 of 1 samples, down to -0.2'
    printf '200,0.1\n280,0.1\n300,NaN\n320,0.1\n700,0\n' >s01.csv
    run -0 "${correct[@]}" s01.csv
    assert_output --partial 'missing over about 40 nm'
    printf '1,0.1\n2,0.2\n3,0.1\n' >s01.csv
    assert_refused 3 'does not cover any' "${correct[@]}" s01.csv
}

@test "a blank that was subtracted before gets a warning" {
    tensor-cat --stack "$SCANS"/eem/s0[1-4].csv -o raw.npz
    run -0 eem-correct raw.npz --blank "$SCANS/blank.csv" --scatter none -o once.npz
    assert_output ''
    run -0 eem-correct once.npz --blank "$SCANS/blank.csv" --scatter none -o twice.npz
    assert_output --partial 'subtracted already'
}

@test "a blank may cover more wavelengths than the samples, but not fewer" {
    tensor-cat --stack "$SCANS/eem/s01.csv" -o raw.npz
    stated=(--raman --scatter '10,10,10,0')
    eem-correct raw.npz --blank "$SCANS/blank.csv" "${stated[@]}" | tensor-cat --range 3:250,300 --only A >cut.csv
    tensor-cat raw.npz --range 3:250,300 | eem-correct --blank "$SCANS/blank.csv" "${stated[@]}" --only A | cmp - cut.csv
    tensor-cat --stack "$SCANS/blank.csv" --range 3:250,300 -o short.npz
    assert_refused 3 'excitation 240 nm' eem-correct raw.npz --blank short.npz
    assert_refused 3 'excitation 350 nm' eem-correct raw.npz --blank short.npz --raman --subtracted
}

@test "bad scans and options are refused" {
    tensor-cat --stack "$SCANS/eem/s01.csv" -o raw.npz
    tensor-cat raw.npz --permute 1,3,2 -o turned.npz
    assert_refused 3 '--permute 1,3,2' eem-correct turned.npz
    tensor-cat raw.npz --only A -o bare.npy
    assert_refused 3 'wavelengths are lacking' eem-correct bare.npy
    printf 'nm,300,310\n400,1,inf\n410,1,2\n' >infinite.csv
    assert_refused 3 'emission 400 and excitation 310' eem-correct infinite.csv
    printf 'nm,1,2\n400,1,3\n410,1,2\n' >indices.csv
    assert_refused 3 'not all wavelengths' eem-correct indices.csv
    tensor-cat raw.npz --scale 2 -o scaled.npz
    assert_refused 3 'correct them first' eem-correct scaled.npz
    assert_refused 3 'every cell' eem-correct raw.npz --scatter 999,0,0,0
    assert_refused 2 '--blank' eem-correct raw.npz --raman
    assert_refused 2 'above 0' eem-correct raw.npz --absorbance "$SCANS/abs/s01.csv" --path 0
    for widths in 1,2,3 1,2,3,x 1,2,3,-4 1:2:3,1,1,1 ''; do
        assert_refused 2 '--scatter' eem-correct raw.npz --scatter "$widths"
    done
}

@test "a fit of raw scans is in doubt, and points to eem-correct" {
    tensor-cat --stack "$SCANS"/eem/s0[1-4].csv -o raw.npz
    tensor-cat raw.npz --permute 1,3,2 -o turned.npz
    for command in 'cpd-sgsd -r 1 raw.npz' 'cpd-sgsd -r 1 turned.npz' 'cpd-rank --max-rank 1 raw.npz'; do
        run $command --strict --only doubts
        assert_failure 1
        assert_output --regexp 'eem-correct.*doubts,.*poor-fit'
    done
}

@test "the doubt sees wide ridges and those on a baseline, and not narrow fluorescence" {
    check ridges
}

@test "corrected scans, zero weights on the scatter, and other ridges raise no doubt" {
    tensor-cat --stack "$SCANS"/eem/s0[1-4].csv -o raw.npz
    eem-correct -q raw.npz -o corrected.npz
    "$PYTHON" -c 'import numpy as np
raw = np.load("raw.npz")
np.savez("weighted.npz", **raw, cell_weights=1.0 * (np.load("corrected.npz")["A"] > 0))
np.savez("indexed.npz", A=raw["A"], labels2=range(71), labels3=range(19))
nm = np.arange(400, 600, 10)
np.savez("covariances.npz", A=[np.eye(20) + 0.1, np.eye(20) + 0.2], labels2=nm, labels3=nm)'
    for file in corrected weighted indexed covariances; do
        run cpd-sgsd -r 1 "$file.npz" --only status
        assert_output --partial status,
        refute_output --partial eem-correct
    done
}

@test "the example scans are what their script makes" {
    "$ROOT/scripts/examples/scans" .
    diff -r scans "$SCANS"
}
