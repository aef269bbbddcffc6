#!/usr/bin/env bats
# gzip, workbooks, and the files of Octave and of MATLAB 7.3.
load helpers
load reading

INPUT=$ROOT/test/fixtures/input

@test "every format may be compressed, in one member or several" {
    seq 24 | tensor-cat --shape 2,3,4 -o cube.npz
    for format in csv npy npz mat tns long; do
        tensor-cat cube.npz -f $format | gzip >"cube.$format.gz"
        tensor-cat "cube.$format.gz" | tensor-diff cube.npz - --tol 0
    done
    { echo 1,2 | gzip && echo 3,5 | gzip; } >two.gz
    assert_equal "$(tensor-cat two.gz -f plain)" $'1,2\n3,5'
    head -c -4 two.gz >cut.gz
    assert_refused 3 'cut short' tensor-cat cut.gz
    { gzip <"$INPUT/cary_log_min.csv" | head -c -8 && printf 12345678; } >wrong.gz
    assert_refused 3 damaged tensor-cat wrong.gz
}

make_book() {
    numpy "
import datetime, openpyxl
book = openpyxl.Workbook()
book.active.title = 'Notes'
book.active['A1'] = 'measured in May'
for k, name in enumerate(['Lake & sea', 'µ', 'old']):
    sheet = book.create_sheet(name)
    for row in [[], [None, 'em, \"nm\"', 250, 260], [None, 300, k + 0.1, None], [None, 310, '#N/A', 4]]:
        sheet.append(row)
sheet.sheet_state = 'hidden'
$1
book.save('book.xlsx')"
}

@test "each sheet of a workbook is a slice" {
    make_book ''
    run -0 --separate-stderr tensor-cat --stack <(cat book.xlsx) -f json
    assert_equal "$(jq -c '[.[]]' <<<"$output")" \
        '[[[[0.1,null],[null,4]],[[1.1,null],[null,4]]],["Lake & sea","µ"],["300","310"],["250","260"]]'
    assert_equal "$(tensor-cat book.xlsx --sheet old -f json | jq -c '.A["250"]')" '[2.1,null]'
    assert_refused 3 "'old' is hidden" tensor-cat book.xlsx
    assert_refused 3 'or one with --sheet' tensor-cat book.xlsx
    assert_refused 3 'choose from Notes, Lake' tensor-cat book.xlsx --sheet new
    assert_refused 3 'through tensor-cat' cpd-sgsd book.xlsx
    head -c 3000 book.xlsx >cut.xlsx
    assert_refused 3 'cut short' tensor-cat cut.xlsx
}

@test "dates stay dates, and errors and uncalculated formulas are refused with their place" {
    make_book "
sheet = book.create_sheet('log')
for row in [['day', 'y'], [datetime.date(2024, 2, 29), 1], [datetime.datetime(2024, 3, 1, 12, 30), 2]]:
    sheet.append(row)
book['µ']['D4'] = '=1+1'
book['old']['D3'], book['old']['D4'] = 1, '#DIV/0!'"
    assert_equal "$(tensor-cat book.xlsx --sheet log -f json | jq -c .labels1)" '["2024-02-29","2024-03-01T12:30:00"]'
    assert_refused 3 "row 4, column 4 of the sheet 'µ'" tensor-cat book.xlsx --sheet µ
    assert_refused 3 'book.xlsx[old]:4:' tensor-cat book.xlsx --sheet old
}

@test "Octave's text has its variables apart" {
    assert_equal "$(tensor-cat "$INPUT/octave_default_two.mat" -f json | jq -c .)" \
        '{"M":[[1,2,3],[4,5,6]],"N":[[10,20,30],[40,50,60]]}'
    assert_equal "$(tensor-cat "$INPUT/octave_default_sparse.mat" -f json | jq -c .S)" '[[0,5,0],[6,0,0],[8,0,7]]'
    assert_equal "$(tensor-cat "$INPUT/octave_default_3d.mat" -f json | jq '.X[1][0][0]')" 0.4223227788704885
    head -n 30 "$INPUT/octave_default_3d.mat" >cut.mat
    assert_refused 3 'cut short' tensor-cat cut.mat
}

@test "MATLAB's objects are named as they are left out, and the rest is read" {
    tensor-cat "$INPUT/v73_hdf5storage.mat" --only X
    tensor-cat "$INPUT/v73_dataset.mat" --only X 2>warnings
    tensor-cat "$INPUT/v73_string.mat" --only X 2>>warnings
    tensor-cat "$INPUT/v7_string_top_z.mat" --only a,y 2>>warnings
    for text in 'D is an object' 'T is an object of the class table' 'z.mat: names is an object'; do warned "$text"; done
}

@test "version 7.3 has cells, structures, sparse and empty arrays; large integers get a warning" {
    numpy "
import h5py, scipy.io
scipy.io.savemat('v5.mat', {'big': np.int64(2**53 + 1)})
with h5py.File('v73.mat', 'w', userblock_size=512) as f:
    def put(name, kind, data=None, **attributes):
        made = f.create_group(name) if data is None else f.create_dataset(name, data=np.array(data).T)
        made.attrs.update(MATLAB_class=np.bytes_(kind), **attributes)
        return made
    word = put('#refs#/a', 'char', np.uint16([[0xB5, 0x67]])).ref
    put('names', 'cell', np.array([[word, word]], h5py.ref_dtype))
    put('s', 'struct')
    put('s/M', 'single', np.float32([[1, 2, 3], [4, 5, 6]]))
    put('S', 'double', MATLAB_sparse=np.uint64(2)).update(jc=[0, 1, 2], ir=[1, 0], data=[7.0, 8.0])
    put('none', 'double', np.uint64([0, 0]), MATLAB_empty=1)
    put('big', 'int64', [[2**53 + 1]])
    put('z', 'double', [[1j]])
open('v73.mat', 'r+b').write(b'MATLAB 7.3 MAT-file'.ljust(124) + b'\0\2IM')"
    assert_equal "$(tensor-cat v73.mat -f json 2>warnings | jq -c 'del(.big)')" \
        '{"S":[[0,8],[7,0]],"names":["µg","µg"],"none":[],"s_M":[[1,2,3],[4,5,6]]}'
    warned 'big has integers from 2^53'
    warned 'z is complex'
    tensor-cat v5.mat 2>warnings
    warned 'big has integers from 2^53'
}

@test "a damaged variable does not pass for the end of a MAT-file" {
    numpy "
import scipy.io
scipy.io.savemat('a.mat', {'a': 1.0})
second = len(open('a.mat', 'rb').read())
scipy.io.savemat('ab.mat', {'a': 1.0, 'b': 2.0})
data = bytearray(open('ab.mat', 'rb').read())
data[second] = 99
open('ab.mat', 'wb').write(data)"
    assert_refused 3 damaged tensor-cat ab.mat
}

@test "--sheet chooses the samples of a workbook that holds other tables too" {
    make_book "book['Notes'].append(['pH', 7.1])"
    assert_refused 3 'choose the sheets with --sheet' tensor-cat --stack book.xlsx
    assert_equal "$(tensor-cat --stack book.xlsx --sheet 'lake*' --sheet old -f json | jq -c .labels1)" '["Lake & sea","old"]'
    assert_equal "$(tensor-cat --stack book.xlsx --sheet '[!N]*' -f json | jq -c .labels1)" '["Lake & sea","µ"]'
    assert_refused 3 "no sheet is named 'new'" tensor-cat --stack book.xlsx --sheet old --sheet new
}

@test "a table's own comments on its name and type are not Octave's" {
    reads '# name: run 3\n# type: matrix\n1 2\n3 4\n' '# A: 2x2 / 1,2 / 3,4'
}

@test "a char matrix that Octave saved holds bytes of UTF-8" {
    numpy "
import struct
def part(kind, data):
    return struct.pack('<II', kind, len(data)) + data + bytes(-len(data) % 8)
rows = ['Mühle'.encode(), 'Öl   '.encode()]
body = part(6, struct.pack('<II', 4, 0)) + part(5, struct.pack('<II', 2, 6)) + part(1, b'names')
body += part(16, bytes(byte for column in zip(*rows) for byte in column))
open('names.mat', 'wb').write(b'MATLAB 5.0 MAT-file'.ljust(124) + b'\0\1IM' + part(14, body))"
    assert_equal "$(tensor-cat names.mat -f json | jq -c .names)" '["Mühle","Öl"]'
}
