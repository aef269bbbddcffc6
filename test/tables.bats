#!/usr/bin/env bats
# Text as people and spreadsheets write it.
load helpers
load reading

MATRIX='# A: 2x2 / 1.5,-2 / 3,4000'
TABLE='# A: 2x2 / u,y / 1.5,-2 / 3,4000'

@test "separators, decimal marks, line ends and spellings of numbers" {
    for text in '1.5,-2\n3,4000\n' '1.5;-2\r\n3;4e3' '1.5\t-2\r3\t4D3\r' '  1.5 \t -2\n 3  4000 \n' \
        '1,5;-2\n3;4000,0\n' '1,5\t-2\n3\t4000\n' '1,5 -2\n3 4000\n' '"1,5","-2"\n"3","4000"\n' \
        '1.5, \xe2\x88\x922\n+3, 4.000E+003\n' '1.5|-2\n3|4000\n' '1.5,-2,\n3,4000,,\n' \
        '1.5,-2,,\n3,4000\n' '\n1.5,-2\n\n3,4000\n,\n\n' 'sep=;\n1.5;-2\n3;4000\n\x1a' \
        '1,5;-2\n3;4.000,0\n' '1.5,-2\n3,"4,000.0"\n' '1,5;-2\n3;4\xc2\xa0000\n' \
        '# samples: 2\n1.5 -2 # first\n% note\n3 4000\n'; do
        reads "$text" "$MATRIX"
        [[ ! -s warnings ]]
    done
}

@test "titles, comments, headers and index columns" {
    for text in 'u,y\n1.5,-2\n3,4000\n' 'Run 7\n\nu,y\n1.5,-2\n3,4000\n' '# u y\n1.5 -2\n3 4000\n' \
        'Run seven,\nu,y,\n(V),(K),\n1.5,-2,\n3,4000,\n' ',u,y\n0,1.5,-2\n1,3,4000\n' \
        '"","u","y"\n"1",1.5,-2\n"2",3,4000\n' '"u" "y"\n"1" 1.5 -2\n"2" 3 4000\n' \
        'Unnamed: 0,u,y\n0,1.5,-2\n1,3,4000\n' 'Gain,5\nSlit,2\nu,y\n1.5,-2\n3,4000\n'; do
        reads "$text" "$TABLE"
    done
    reads 'a b\n7\nu,y\n1.5,-2\n3,4000\n' "$TABLE" --skip 2
}

@test "labels stay with the table" {
    reads 'name,u,y\nsample 1,1.5,-2\n"b, c",3,4000\n' "$TABLE / # labels1: 2 text / sample 1 / \"b, c\""
    reads 'nm,240,250\n300,1,2\n310,3,4\n' "# A: 2x2 / '240,'250 / 1,2 / 3,4 / # labels1: 2 text / 300 / 310"
    reads 'id,240,250,260\na,1.5,0.5,7.25\n' "# A: 1x3 / '240,'250,'260 / 1.5,0.5,7.25 / # labels1: 1 text / a"
    reads 'u,y,note\n1.5,-2,ok\n3,4000,\n' "$TABLE / # labels1: 2 text / ok / '"
    warned "column 3 holds text"
    reads 'n,u\na,1\nTotal,1\n' '# A: 2x1 / u / 1 / 1 / # labels1: 2 text / a / Total'
    warned "the last row"
}

@test "missing values" {
    reads '1,NA,3\n#N/A,,nan\n7,8,\n' '# A: 3x3 / 1,NaN,3 / NaN,NaN,NaN / 7,8,NaN'
    reads 'y\n1\n""\n3\n' '# A: 3x1 / y / 1 / NaN / 3'
    reads 'n,u,y\na,,\nb,1,2\n' '# A: 2x2 / u,y / NaN,NaN / 1,2 / # labels1: 2 text / a / b'
    reads '1,2\n,\n3,4\n' '# A: 2x2 / 1,2 / 3,4'
    warned "input:3: the empty row"
}

@test "fields and line ends that straddle the blocks in which text is read" {
    numpy "
random = np.random.default_rng(4)
x = random.standard_normal((60000, 2)).round(6)
labels = ['é' * n + '\"\r\n' for n in random.integers(0, 9, len(x))]
rows = ['\"%s\"; %r ;%r\r\n' % (label.replace('\"', 2 * '\"'), *row) for label, row in zip(labels, x.tolist())]
for encoding in 'utf-8', 'utf-16':
    z = np.load(io.BytesIO(cat('-f', 'npz', data=''.join(rows).replace('.', ',').encode(encoding))))
    assert np.array_equal(z['A'], x) and list(z['labels1']) == labels"
    { seq 400000 && echo 1x; } | sed 's/$/\r/' >long.txt
    assert_refused 3 "long.txt:400001: '1x'" tensor-cat long.txt
}

@test "encodings" {
    expected='# A: 1x2 / µm,€ / 1,2'
    for encoding in UTF-16 UTF-16LE UTF-16BE UTF-32; do
        printf 'µm,€\r\n1,2\r\n' | iconv -f UTF-8 -t "$encoding" >input
        reads '' "$expected" input
    done
    reads '\xef\xbb\xbfµm,€\n1,2\n' "$expected"
    reads '\xb5m,\x80\n1,2\n' "$expected"
    warned "--encoding"
    reads '\xc4\xe0,y\n1,2\n' '# A: 1x2 / Да,y / 1,2' --encoding cp1251
    assert_refused 2 "iconv --list" tensor-cat --encoding nonsense <<<1
}

@test "the library reads and writes alike in a locale with decimal commas" {
    localedef -i de_DE -f ISO-8859-1 ./de_DE
    assert_equal "$(LOCPATH=. LC_ALL=de_DE locale decimal_point)" ","
    LOCPATH=. LC_ALL=de_DE "$BUILD/test/formats"
}

@test "what could be read in two ways names the option that settles it" {
    refuses '1,234\t2\n5,678\t3\n' "input:1: a comma before three digits"
    reads '1,234\t2\n' '# A: 1x2 / 1.234,2' --decimal comma
    reads '1,234\t2\n' '# A: 1x2 / 1234,2' --decimal point
    refuses '0,25\n-0,5\n' "--decimal comma"
    reads '0,25\n-0,5\n' '# A: 2 / 0.25 / -0.5' --decimal comma
    refuses '1,5;2\n3.5;4\n' "input:2: '3.5' has a decimal point"
    refuses '0,1,2\n0.5,1.5,2.5\n' "--header yes or --header no"
    reads '0,1\n0.5,1.5\n' "# A: 1x2 / '0,'1 / 0.5,1.5" --header yes
    reads '0,1\n0.5,1.5\n' '# A: 2x2 / 0,1 / 0.5,1.5' --header no
    refuses ',2\n3,4\n' "--header yes or --header no"
    refuses ',240,250,260\n5,1,2,3\n2,1,2,3\n9,1,2,3\n' "--header yes or --header no"
    refuses 'y\n1,5\n2,25\n' "--decimal comma"
}

@test "faults are refused with their line" {
    refuses '1,2\n3,4x\n' "input:2: '4x' in column 2 is not a number"
    refuses '1,2x,3\n4,5,6\n' "input:1: '2x'"
    refuses 'a,b,c\noops,2,3\n4,5,6\n' "input:2: 'oops'"
    refuses '#DIV/0!,2\n4,5\n' "input:1: '#DIV/0!'"
    refuses '1,2,3\n4,5\n6,7,8\n' "input:2: this row has 2 values and the first has 3"
    refuses '1.5,2\n4,5,6\n' "input:2: this row has 3 values and the first has 2"
    refuses '1,2\n3,"4\n5,6\n' "input:2: a quote is not closed"
    refuses '1,2\n3,1e999\n' "input:2: '1e999'"
    refuses 'u,y\n' "no row of numbers"
    refuses '' "it is empty"
    refuses 'BZh9' "bzcat"
    refuses '1,2\n3,\x1b[2J\n' "'?[2J'"
}

@test "--shape and --order" {
    reads '1 2 3 4 5\n6 7 8\n' '# A: 2x2x2 / 1,2 / 3,4 / 5,6 / 7,8' --shape 2,2,2
    reads '1\n2\n3\n4\n5\n6\n' '# A: 1x2x3 / 1,3,5 / 2,4,6' --shape 1x2x3 --order F
    refuses '1,2\n3,4\n' "takes a bare table of 8 values, and this is a 2x2 matrix" --shape 2,2,2
}

@test "a bundle that went through a spreadsheet still reads" {
    for options in 'delimiter=";"' 'delimiter="\t"' 'quoting=csv.QUOTE_ALL' ''; do
        numpy "import csv, re
rows = list(csv.reader(open('$ROOT/test/fixtures/version1.csv', encoding='utf-8')))
with open('saved.csv', 'w', encoding='utf-8-sig', newline='') as file:
    writer = csv.writer(file, $options)
    mark = ',' if writer.dialect.delimiter == ';' else '.'
    for row in rows:
        row = [f.upper().replace('.', mark) if re.match('-?[0-9]', f) else f for f in row]
        writer.writerow(row + [''] * (3 - len(row)))"
        tensor-cat saved.csv | cmp - "$ROOT/test/fixtures/version1.csv"
    done
}

@test "bundles typed by hand, joined, or of a later version" {
    reads '# b: 3\n1,2,3\nrank,2\n' 'rank,2 / # b: 3 / 1 / 2 / 3'
    reads '# multilin 1\na,1\n# end\n# multilin 1\nb,2\n# end\n' 'a,1 / b,2'
    refuses '# multilin 2\n# end\n' "format version 2"
    refuses '# multilin 1\na,1\n' "cut short"
    refuses '# multilin 1\na,1\na,2\n# end\n' "input:3: a second entry is named a"
    refuses '# A: 2x2\n1,2\n3,4\n5,6\n' "input:4: A has more rows"
    refuses '# A: 2x2\n1,2\n3\n' "input:3: A needs 2 fields"
}

@test "long tables, with indices or labels, in any row order" {
    cube='# A: 2x1x2 / 1,2 / 3,4'
    reads 'i,j,k,value\n2,1,2,4\n1,1,1,1\n2,1,1,3\n1,1,2,2\n' "$cube"
    reads ',I,J,K,Value\n0,0,0,0,1\n1,0,0,1,2\n2,1,0,0,3\n3,1,0,1,4\n' "$cube"
    reads 'sample;dose;value\nb;100;4\na;1;1\nb;1;3\na;100,0;2\n' \
        '# labels1: 2 text / b / a / # labels2: 2 text / 1 / 100 / # A: 2x2 / 3,4 / 1,2'
    reads 'a,b,y\n1,1,5\n1,2,6\n' '# A: 1x2 / 5,6' --layout long
    sparse='i,j,value\n1,1,5\n2,2,6\n'
    refuses "$sparse" "--absent zero or --absent missing"
    reads "$sparse" '# A: 2x2 / 5,0 / 0,6' --absent zero
    reads "$sparse" '# A: 2x2 / 5,NaN / NaN,6' --absent missing
    refuses "${sparse}1,1,5\n" "input:4: the cell (1,1) is listed twice"
}

@test "coordinate files" {
    cells='1 1 1 1.5\n1 1 2 2\n2 1 2 4\n'
    reads "$cells" '# A: 2x1x2 / 1.5,2 / 0,4'
    reads "$cells" '# A: 3x4 / 1,1,1,1.5 / 1,1,2,2 / 2,1,2,4' --layout table
    reads "$cells" '# A: 2x1x3 / 1.5,2,0 / 0,4,0' --layout tns --shape 2,1,3
    refuses "$cells" "input:3: the index 2 of mode 1 is beyond" --layout tns --shape 1,1,2
    refuses "${cells}1 1 2 2\n" "input:4: the cell (1,1,2) is listed twice"
    refuses "${cells}1 -1 2 2\n" "input:4: column 2 holds -1" --layout tns
}

@test "Tensor Toolbox text" {
    reads 'tensor\n3\n2 1 2\n1\n3\n2\n4\n' '# A: 2x1x2 / 1,2 / 3,4'
    reads 'sptensor\n2\n2 2\n1\n2 1 7\n' '# A: 2x2 / 0,0 / 7,0'
    refuses 'sptensor\n2\n2 2\n1\n3 1 7\n' "input:5: the index 3 of mode 1 is beyond"
    refuses 'sptensor\n2\n2 2\n2\n2 1 7\n' "cut short"
    refuses 'tensor\n2\n2 2\n1\n2\n3\n' "cut short"
    matrix='matrix\n2\n2 2\n1\n2\n3\n4\n'
    refuses "$matrix" "--order F for MATLAB or --order C for pyttb"
    reads "$matrix" '# A: 2x2 / 1,3 / 2,4' --order F
    reads "$matrix" '# A: 2x2 / 1,2 / 3,4' --order C
}

@test "the public records and text tensors read as they are" {
    need_data
    while read -r file shape; do
        assert_equal "$(tensor-cat -q "$DATA/$file" --info | value A_shape)" "$shape"
    done <<EOF
records/dryer.dat 1000x2
records/exchanger.dat 4000x3
records/tanks.csv 1024x5
tensors/tongue.dat 50x14
formats/frostt/small.tns 2x3x2
formats/ttb_text/tensor.tns 3x3x3
EOF
    cd "$DATA/formats"
    cmp <(tensor-cat frostt/small4.tns) <(tensor-cat -q <frostt/small4_zeroidx.tns)
    cmp <(tensor-cat ttb_text/sptensor.tns) <(tensor-cat ttb_text/sptensor_0_based.tns)
    cmp <(tensor-cat ttb_text/ktensor.tns --only U1 -f plain) \
        <(tensor-cat ttb_text/matrix.tns --order C -f plain)
}
