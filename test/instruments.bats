#!/usr/bin/env bats
# What fluorometers export.
load helpers
load reading

INPUT=$ROOT/test/fixtures/input

# stacks EXPECTED ARGUMENT...: the values, and then the labels of each mode, with bars between.
stacks() {
    local actual
    actual=$(tensor-cat --stack "${@:2}" -f json 2>warnings |
        jq -r '[(.A | tojson), (.labels1, .labels2, .labels3 | join(" "))] | join("|")')
    assert_equal "$actual" "$1"
}

@test "each instrument gives emission by excitation, also as Windows and Excel save it" {
    local -A expected=(
        [aqualog_min.dat]='[[[1,2,3],[4,5,6]]]|s|300.5 302.5|260 255 250'
        [cary_log_min.csv]='[[[1.5,2.5],[3.5,4.5],[5.5,6.5]]]|s|300 302 304|250 255'
        [edinburgh_min.txt]='[[[490,null],[120,30],[16,20]]]|s|254 256 258|250 260'
        [hitachi_min.txt]='[[[140.4,5327,9.5],[189.4,128.3,1.5]]]|s|250 252|200 205 210')
    for file in "${!expected[@]}"; do
        sed 's/$/\r/' "$INPUT/$file" | iconv -t UTF-16 >s.txt
        stacks "${expected[$file]}" s.txt
        assert_equal "$(<warnings)" ''
        tr ',\t.' ';;,' <"$INPUT/$file" | gzip >s.csv.gz
        stacks "${expected[$file]}" s.csv.gz
    done
}

@test "Cary: several samples, unequal scans, excitation scans and the shared axis" {
    local units='Wavelength (nm),Intensity (a.u.),'
    printf '%s\n' 'a b_EX_250.00,,7_EX_250.00,,a b_EX_255.00,,7_EX_255.00,,' "$units$units$units$units" \
        300,1,300,2,300,3,300,4, '' '7_EX_250.00,' 'Comment "unclosed' >two.csv
    stacks '[[[1,3]],[[2,4]]]|a b 7|300|250 255' two.csv
    assert_equal "$(tensor-cat two.csv --info | value A_shape)" 2x1x2
    printf '%s\n' a_EX_260,,a_EX_250,, "$units$units" 302,1,300,2, ,,302,3, >ragged.csv
    stacks '[[[2,null],[3,1]]]|ragged|300 302|250 260' ragged.csv
    warned '1 of 4 cells are missing'
    printf '%s\n' a_EM_400,,a_EM_410,, "$units$units" 250,1,250,2, 255,3,255,4, >turned.csv
    stacks '[[[1,3],[2,4]]]|turned|400 410|250 255' turned.csv
    printf '%s\n' "${units}Z Axis," ,a_EX_250,a_EX_255 ,1,2 300,5,6 302,7,8 >z.csv
    stacks '[[[5,6],[7,8]]]|z|300 302|250 255' z.csv
    printf '%s\n' x,,y,, "$units$units" 300,1,300,2, >plain.csv
    stacks '[[[1,2]]]|plain|300|250 260' plain.csv --excitation 250,260
}

@test "a file that is cut short, or holds a second landscape, is refused" {
    head -c 135 "$INPUT/cary_log_min.csv" >cut.csv
    assert_refused 3 'cut.csv:5: this row is not as long' tensor-cat --stack cut.csv
    { cat "$INPUT/hitachi_min.txt" && echo && cat "$INPUT/hitachi_min.txt"; } >twice.txt
    assert_refused 3 'more rows of numbers follow' tensor-cat --stack twice.txt
}

@test "Hitachi in Shift JIS, with a table of peaks and a saturated cell" {
    printf 'ｻﾝﾌﾟﾙ:\t1\n励起開始波長:\t200.0 nm\n1\t200\t250\t9999.9\n2\t210\t250\t3827\n\nﾃﾞｰﾀﾘｽﾄ \n\t200.0\t210.0\n250.0\t9999.9\t 3827\n' | iconv -t CP932 >s.txt
    stacks '[[[null,3827]]]|s|250|200 210' s.txt
    warned 's.txt:8: the detector was saturated'
}

@test "empty columns before a landscape" {
    printf ',,Wavelength,260,255\n,,300.5,1,2\n,,302.5,4,5\n' >s.csv
    stacks '[[[1,2],[4,5]]]|s|300.5 302.5|260 255' s.csv
    sed -i 's/[^,]*/"&"/g' s.csv
    stacks '[[[1,2],[4,5]]]|s|300.5 302.5|260 255' s.csv
}

@test "scans end to end need their excitations" {
    cp "$INPUT/shimadzu_min.txt" s.txt
    assert_refused 3 --excitation tensor-cat --stack s.txt
    printf '300\t7\n302\t8\n304\t9\n' >>s.txt
    stacks '[[[0.1,0.4,7],[0.2,0.5,8],[0.3,0.6,9]]]|s|300 302 304|250 255 260' s.txt --excitation 250,260
    assert_refused 3 '3 emission scans' tensor-cat s.txt --excitation 1,2,3,4
    assert_equal "$(tensor-cat s.txt --info 2>warnings | value A_shape)" 9x2
    warned 'starts again'
}

@test "an axis among the values of an unknown layout gets a warning" {
    reads '250,260,270\n0.7,0.58,0.18\n' '# A: 2x3 / 250,260,270 / 0.7,0.58,0.18'
    warned 'evenly spaced like an axis'
    printf 'x,y,x,y\n300,1,300,2\n302,5,302,3\n' | tensor-cat 2>warnings
    warned 'column 3 repeats the axis'
    printf 'nm,a,nm,b\n300,1,310,2\n302,5,312,3\n' | tensor-cat 2>warnings
    warned 'column 3 repeats the axis'
    printf '450,1\n448,5\n446,2\n444,3\n' | tee a.csv >b.csv
    tensor-cat --stack a.csv b.csv 2>warnings
    warned 'give --row-labels yes'
    printf '1,2,3\n4,7,5\n' | tensor-cat 2>warnings
    assert_equal "$(<warnings)" ''
}

@test "public exports have their known shapes and corners" {
    need_data
    while read -r file expected; do
        assert_equal "$(tensor-cat -q --stack "$DATA/instruments/$file" --excitation 220,440 -f json |
            jq -c '.A | [length, (.[0] | length), (.[0][0] | length), .[0][0][0], .[-1][-1][-1]]')" "$expected"
    done <<'END'
cary.csv [1,186,47,0.2283365577,0.08089756221]
cary_three_samples.csv [3,186,47,0.8899435997,1.647484183]
aqualog.dat [1,250,113,-0.943302431047735,-0.26887591267095]
aqualog_worksheet.csv [1,16,15,10.2699604650609,52.2052786188534]
hitachi.txt [1,176,51,140.4,9.342]
hitachi_japanese.txt [1,31,21,3827,1.13]
shimadzu_rf5301.txt [1,181,45,2.3e-05,1.9e-05]
END
}

@test "a logger's names under its channel numbers are no landscape" {
    printf 'Channel,1,2\ntime,u,y\n0,1.5,2\n0.1,2,3\n0.2,4,1\n' >log.csv
    assert_equal "$(tensor-cat -q log.csv -f json | jq -c .A)" '{"time":[0,0.1,0.2],"u":[1.5,2,4],"y":[2,3,1]}'
    reads 'Gain,1,10\nsecond run\n200,1.5,2\n201,2,3\n' '# A: 2x3 / 200,1.5,2 / 201,2,3'
    printf 'Wavelength,260,255\nnm,uA,uA\n300.5,1,2\n302.5,4,5\n' >s.csv
    stacks '[[[1,2],[4,5]]]|s|300.5 302.5|260 255' s.csv
}

@test "a first row of measured wavelengths gets a warning too" {
    printf '230,232.03,234.06,235.93,237.96,240\n0.1,0.2,0.3,1,2,1\n0.4,0.5,0.7,3,4,1\n' >bare.csv
    paste -d, <(printf 'sample\na\nb\n') bare.csv >named.csv
    for file in bare.csv named.csv; do
        tensor-cat "$file" 2>warnings
        warned 'evenly spaced like an axis'
    done
    printf '1,2.1,3.1,4.2,5.2,6.3\n2,2.5,4,9,10,17\n' | tensor-cat 2>warnings
    assert_equal "$(<warnings)" ''
}

@test "synchronous scans, and excitations that are not used, are pointed out" {
    printf 'Type;Synchronous Scan;Synchronous Scan;\nFixed/Offset;20;40;\n\n300;1;2;\n302;3;4;\n' >s.txt
    stacks '[[[1,2],[3,4]]]|s|300 302|20 40' s.txt
    warned 'holds offsets'
    reads '1.5,2\n3,4\n' '# A: 2x2 / 1.5,2 / 3,4' --excitation 250,260
    warned '--excitation is for scans'
}

@test "a row taken for a note, and excitations that a file overrides, are pointed out" {
    printf 'sample,250,260\ns1,,\n302,1,2\n303,3,4\n' >s.csv
    tensor-cat s.csv 2>warnings
    warned 'left out as a note'
    printf 'sample,250,260\n302,1,2\ns1,,\n303,3,4\n' | tensor-cat --header yes --row-labels yes | grep s1
    printf 'Wavelength,260,255\nnm,uA,uA\n300.5,1,2\n302.5,4,5\n' | tensor-cat --excitation 1,2 2>warnings
    warned 'names its own excitations'
}
