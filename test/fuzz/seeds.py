"""Usage: seeds.py READER DIRECTORY. Writes the inputs that a fuzz target starts from."""

import gzip
import io
import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

FIXTURES = Path(__file__).parent.parent / "fixtures"
CUBE = np.arange(12).reshape(2, 3, 2)
TABLE = 'Run 7\n\n,"t [s]";u;y\r\na;1,5;NA\r\n"b ""2""";\u22122D3;1.234,5;\r\n# note\n'
INPUT = FIXTURES / "input"
VARIABLES = {
    "X": CUBE,
    "s": {"t": "\u00b5g", "c": np.array(["a", 1.5], object)},
    "S": scipy.sparse.eye(2).tocsc(),
}
OCTAVE = """# Created by Octave
# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1
# name: c\n# type: cell\n# rows: 1\n# columns: 2
# name: <cell-element>\n# type: string\n# elements: 1\n# length: 2\nab
# name: <cell-element>\n# type: double_range\n# base, limit, increment\n1 7 2
# name: f\n# type: function handle\n@(x) a\n# length: 1\n# name: a\n# type: int64 scalar\n1
"""
SHEET = """<sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c><v>250</v></c></row>
<row><c r="B3" s="1"><v>300.5</v></c><c t="str"><f>1</f><v>2</v></c></row></sheetData>"""
WORKBOOK = [
    '<w><workbookPr date1904="1"/><sheet name="a" r:id="1"/><sheet name="b" r:id="2"/></w>',
    '<r><Relationship Id="1" Target="1.xml"/><Relationship Id="2" Target="/xl/2.xml"/></r>',
    "<sst><si><t>nm</t><rPh><t>x</t></rPh></si></sst>",
    '<s><numFmt numFmtId="9" formatCode="[a]d"/><cellXfs><xf/><xf numFmtId="9"/></cellXfs></s>',
    SHEET,
    SHEET,
]


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


SEEDS = {
    "bundle": [(FIXTURES / "version1.csv").read_bytes()],
    "table": [
        TABLE.encode(),
        TABLE.encode("utf-16"),
        b"1 2 3\n4 5 6\n7 8 9\n10 11 12\n",
        b"nm,240,250,260\n300,1,2,3\n310,4,,6\n",
        b'"a"\t"b"\n"1"\t0.5\t2\tx\n"2"\t1e3\t#N/A\t\xb5\n',
        b"sep=;\n# u;y\n1;2\n3;4\n",
    ],
    "long": [b"i,j,value\n1,a,2\n2,a,3\n1,b,4\n2,b,5\n", b",s,nm,value\n0,x,250,1\n1,x,260.5,2\n"],
    "tns": [b"# c\n1 1 1 1.5\n2 3 2 4\n", b"0 0 1 2\n1 2 1 3\n1 2 1 3\n"],
    "toolbox": [
        b"tensor\n3\n2 1 2\n1\n2\n3\n4\n",
        b"sptensor\n2\n3 3\n2\n1 1 4\n3 2 5\n",
        b"ktensor\n2\n1 2\n1\n3\nmatrix\n2\n1 1\n1\nmatrix\n2\n2 1\n1\n2\n",
        b"matrix\n2\n2 2\n1 2\n3 4\n",
    ],
    "npy": [saved(np.save, CUBE.astype(t).T) for t in ("<f8", ">f4", "f2", "g", "i2", "u8", "?")]
    + [saved(np.save, x) for x in (CUBE / 2, 1.5, ["\u00b5", "bc"], b"text")],
    "npz": [
        (FIXTURES / "version1.npz").read_bytes(),
        saved(np.savez, CUBE, b=[1.5]),
        saved(np.savez_compressed, T=CUBE[0], T_columns=["u", "y"]),
    ],
    "instrument": [path.read_bytes() for path in INPUT.glob("*_min.*")],
    "octave": [OCTAVE.encode()] + [path.read_bytes() for path in INPUT.glob("octave_*")],
    "openfluor": [
        b'name\t"a\xb5\nunit\t\n#\nEx\t240\t1\t2\t\nEM\t300.5\t3\t4\nScore\tx\t1\t2\n# end',
        b'doi;x;;\r\n"Ex";250;0,5\r\nEx;240;1\r\nEm;300;1e-3\r\n',
    ],
    "gzip": [gzip.compress(TABLE.encode()) * 2, gzip.compress(saved(np.save, CUBE))],
    "xlsx": ["\0".join(WORKBOOK).encode()],
    "mat": [saved(scipy.io.savemat, VARIABLES, do_compression=z) for z in (False, True)],
}

for number, seed in enumerate(SEEDS[sys.argv[1]]):
    Path(sys.argv[2], f"seed{number}").write_bytes(b"\0" + seed)
    Path(sys.argv[2], f"stacked{number}").write_bytes(b"\x24" + seed)
