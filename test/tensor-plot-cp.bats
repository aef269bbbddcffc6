#!/usr/bin/env bats
# tensor-plot's pictures of tensors and CP models: what is drawn, and where.
# shellcheck disable=SC2154 # run sets stderr
load helpers

# check <<SCRIPT: runs it beside scans.npz, whose emission falls in uneven steps. Sample 4 is strong,
# sample 6 is noisy, and the cells near the diagonal are missing.
check() {
    PYTHONPATH=$ROOT/test "$PYTHON" -B -c '
import sys
import numpy as np
from drawn import *
random = np.random.default_rng(1)
em, ex = np.r_[500:400:-10, 400:299:-4].astype(float), np.array([240., 250, 255, 280, 310, 330])
V, W = np.exp(-((np.c_[em] - [340, 430]) / 50) ** 2), np.exp(-((np.c_[ex] - [260, 300]) / 60) ** 2)
U, weights = random.uniform(0.5, 1, (20, 2)), np.array([3., 2])
U[3] = 6, 0.1
fitted = np.einsum("r,ir,jr,kr->ijk", weights, U, V, W)
A = fitted + 0.001 * random.normal(size=fitted.shape) * np.where(np.arange(20) == 5, 9, 1)[:, None, None]
A[:, abs(np.c_[em] - ex) < 9] = np.nan
names = [f"lake {i}" for i in range(1, 21)]
axes = dict(labels1=names, labels2=em.astype(str), labels3=ex.astype(str),
            mode1="sample", mode2="emission (nm)", mode3="excitation (nm)")
np.savez("scans", A=A, **axes)
np.savez("model", weights=weights, U1=U, U2=V, U3=W, **axes)
close = np.testing.assert_allclose
exec(sys.stdin.read())'
}

@test "loadings stand on axes that are named after the modes" {
    check <<'EOF'
first, second, third = panels("model.npz")
assert first.texts == ["Mode 1", "sample", "loading"] + names
assert second.texts[1] == "emission (nm)" and third.texts[1] == "excitation (nm)"
close(second.curves[1], np.c_[em, V[:, 1]])
assert panels("model.npz", "--mode-names", ",λ")[1].texts[1] == "λ"
codes = [str(4006381333931 + i) for i in range(3)]
np.savez("coded", U1=U[:3], labels1=codes)
assert panels("coded.npz")[0].texts[-3:] == codes
np.savez("bare", U2=V, labels2=em.astype(str))
assert panels("bare.npz", "-p", "loadings")[0].texts[1] == "mode 2"
EOF
}

@test "a sample is mapped by name or number, with its missing cells blank" {
    check <<'EOF'
for word in "lake 7", "7":
    (sample,) = panels("scans.npz", "--sample", word)
    assert sample.texts == ["lake 7", "excitation (nm)", "emission (nm)"]
    close(sample.at(em, ex), A[6], atol=0.01 * np.nanmax(A[6]))
assert sample.range("y") == (300, 500) and sample.range("x") == (240, 330)
close(sample.range("cb"), [max(0, np.nanmin(A[6])), np.nanmax(A[6])])
A[6, 0, 0] = -1
np.savez("spiked", A=A, **axes)
(sample,) = panels("spiked.npz", "-s", "7")
assert sample.range("cb")[0] == 0 and "≤ 0" in sample.script
assert [p.texts[0] for p in panels("scans.npz", "-s", "2,lake 9", "-s", "1")] == ["lake 2", "lake 9", "lake 1"]
assert panels("scans.npz", "-s", "1", "--limits", "0,9")[0].range("cb") == (0, 9)
assert [p.texts[0] for p in panels("scans.npz", "-q")] == names[:12]
EOF
}

@test "the scale of a raw scan stops short of its scatter, and not of a peak" {
    check <<'EOF'
clean = fitted[:1].copy()
grid = dict(labels2=em, labels3=ex)
np.savez("raw", A=clean + 100 * (abs(np.c_[em] - ex) < 9) + 50 * (np.c_[em] == 2 * ex), **grid)
(sample,) = panels("raw.npz")
assert 0.9 * clean.max() < sample.range("cb")[1] <= clean.max() * (1 + 1e-9) and "ridge reaches" in sample.texts[-1]
assert sample.range("y") == (300, 500)
clean[0, 12, 0] = 100
np.savez("peak", A=clean, **grid)
assert panels("peak.npz")[0].range("cb")[1] == 100
EOF
}

@test "a second file may hold two arrays without names" {
    check <<'EOF'
np.savez("pair", A, np.arange(3.0))
assert panels("model.npz", "pair.npz")[0].texts[0] == "Mode 1"
EOF
}

@test "contour lines lie where the map has their values" {
    check <<'EOF'
import subprocess
x, y = np.array([0., 1, 3, 7]), np.array([9., 4, 2, 1, 0])
np.savez("plane", A=[np.c_[y] + 2 * x], labels2=y.astype(str), labels3=x.astype(str))
script = output("plane.npz", "-f", "gnuplot") + "set print 'lines.txt'\nprint $contours\n"
subprocess.run("gnuplot", input=script, text=True, check=True, stdout=subprocess.DEVNULL)
lines = np.loadtxt("lines.txt")
lines = lines[(abs(lines[:, 0] - 3.5) < 3.3) & (abs(lines[:, 1] - 4.5) < 4.3)]
assert set(lines[:, 2]) == set(range(2, 23, 2))
close(lines[:, 1] + 2 * lines[:, 0], lines[:, 2], atol=0.1)
EOF
}

@test "a residual is the data less the model, on a scale about zero, and the worst comes first" {
    check <<'EOF'
data, model, residual, *others = panels("model.npz", "scans.npz", "-p", "residuals")
assert residual.texts[0] == "lake 6: residual" and len(others) == 6
close(residual.at(em, ex), (A - fitted)[5], rtol=1e-4)
close(model.at(em, ex), fitted[5], atol=0.01 * fitted[5].max())
close(residual.range("cb"), np.nanmax(abs(A - fitted)[5]) * np.array([-1, 1]))
assert model.range("cb") == data.range("cb")
np.savez("weights", cell_weights=(ex != 280).reshape(1, 1, -1) * 2.0)
residual = panels("model.npz", "scans.npz", "weights.npz", "-s", "2")[2]
close(residual.at(em, ex), np.where(ex == 280, np.nan, (A - fitted)[1]), rtol=1e-4)
EOF
}

@test "data other than those that were fitted get a warning" {
    tensor-gen cpd --shape 4,5,6 --rank 2 --noise 0.05 --only A -o raw.npz
    tensor-cat --scale 1 raw.npz -o scaled.npz
    cpd-sgsd -r 2 scaled.npz -o model.csv
    run -0 --separate-stderr tensor-plot model.csv scaled.npz -p leverage
    assert_equal "$stderr" ''
    run -0 --separate-stderr tensor-plot model.csv raw.npz -p leverage
    assert_regex "$stderr" 'give the data as they were fitted'
}

@test "a spike shows in a map of more cells than pixels, and does not bleach a residual" {
    check <<'EOF'
noise = random.normal(size=(1, 2000, 3))
noise[0, 1234, 1] = -500
np.savez("tall", A=noise, U1=[[0.]], U2=np.ones((2000, 1)), U3=np.ones((3, 1)))
residual = panels("tall.npz", "-s", "1")[2]
x, y, z = residual.image()
assert len(y) < 2000 and z.min() == -500 and abs(y[z.min(1).argmin()] - 1235) < 4
assert 3 < residual.range("cb")[1] < 6 and "cut off; spikes reach 500" in residual.texts
EOF
}

@test "each term is mapped, also of a model without samples" {
    check <<'EOF'
np.savez("spectra", U2=V, U3=W, labels2=em.astype(str), labels3=ex.astype(str))
for file in "model.npz", "spectra.npz":
    terms = panels(file, "-p", "terms")
    assert [p.texts[0] for p in terms] == ["Term 1", "Term 2"]
    close(terms[1].at(em, ex), np.outer(V[:, 1], W[:, 1]), atol=0.01)
EOF
}

@test "any two modes of any tensor make a map" {
    check <<'EOF'
T = random.normal(size=(4, 3, 2, 5))
np.save("T", T)
maps = panels("T.npy", "-p", "samples", "--modes", "4,1", "-s", "3")
assert [p.texts[0] for p in maps] == ["mode 2 at 3, mode 3 at 1", "mode 2 at 3, mode 3 at 2"]
close(maps[1].at(np.r_[1:6], np.r_[1:5]), T[:, 2, 1, :].T, rtol=1e-4)
assert sum(maps[1].range("cb")) == 0
open("table.csv", "w").write("nm,250,260\n300,1,2\n310,3,4\n330,5,6\n")
(table,) = panels("table.csv", "-p", "samples")
close(table.at([300, 310, 330], [250, 260]), [[1, 2], [3, 4], [5, 6]], atol=0.03)
EOF
}

@test "leverage against residual names the samples that stand out, and no others" {
    check <<'EOF'
(influence,) = panels("model.npz", "scans.npz", "-p", "leverage")
points = np.c_[np.diag(U @ np.linalg.pinv(U)), np.sqrt(np.nanmean((A - fitted) ** 2, (1, 2)))]
close(influence.curves[0], np.delete(points, [3, 5], 0), rtol=1e-8)
close(influence.curves[1], points[[3, 5]], rtol=1e-8)
assert sorted(influence.texts[3:]) == ["lake 4", "lake 6"]
np.savez("diagnostics", leverage1=points[:, 0], residual1=points[:, 1])
assert panels("model.npz", "diagnostics.npz")[3].texts == influence.texts
np.savez("crowd", leverage1=[0.5] * 20 + [0.01] * 180, residual1=[1.0] * 197 + [2.0] * 3)
assert {"198", "199", "200"} < set(panels("crowd.npz")[0].texts)
EOF
}

@test "the names of points that coincide do not" {
    check <<'EOF'
np.savez("heap", leverage1=[0.1] * 5 + [0.9], residual1=[1.0] * 5 + [2], labels1=names[:6])
notes = [t for t in svg_texts("heap.npz")[0] if t.text in names]
assert len(notes) == 6
assert all(abs(a.y - b.y) > 12 or abs(a.x - b.x) > 45 for a in notes for b in notes if a is not b)
EOF
}

@test "split halves are overlaid, with a colour for each term" {
    check <<'EOF'
import re
halves = np.stack([V, V + 0.1])
np.savez("halves", split_U2=halves, ranks=[[1, 0.5, 100, 0.99], [2, 0.1, 90, 0.7]],
         ranks_columns=["rank", "rel_error", "core_consistency", "split_half"], **axes)
(overlay,) = panels("halves.npz", "-p", "split-half")
close(overlay.curves, [np.c_[em, halves[h, :, r]] for h in (0, 1) for r in (0, 1)])
colours, dashes = zip(*(re.search(r"'(#\w+)'.* dashtype (\S+)", s).groups() for s in overlay.styles))
assert colours[:2] == colours[2:] and colours[0] != colours[1] and dashes[0] == dashes[1] != dashes[2]
close(panels("halves.npz")[-1].curves[0], [[1, 0.99], [2, 0.7]])
EOF
}

@test "long names are whole and on the page, and many names do not overlap" {
    check <<'EOF'
long = [f"2024-06-{i:02}_Überlingen_Süd_Kläranlage_Ablauf_0.45µm_Озеро_100%_{i}" for i in range(9)]
np.savez("long", U1=U[:9], labels1=long)
texts, width, height = svg_texts("long.npz")
shown = [t for t in texts if t.text in long]
assert len(shown) == 9 and all(t.upright and height - t.y > 7 * len(t.text) for t in shown)
many = [f"site {i}" for i in range(250)]
np.savez("many", U1=random.random((250, 2)), labels1=many)
for size, least in ([], 60), (["--size", "4000,400"], 250):
    x = [t.x for t in svg_texts("many.npz", *size)[0] if t.text in many]
    assert len(x) >= least and np.diff(x).min() >= 13
EOF
}

@test "names stay text in maps, notes and axes, in every format" {
    check <<'EOF'
odd = ["`touch ran`", "a\"b'c\\", "x_1^{2} @m %s", "two\nlines", "<b> & µ", "$map"]
np.savez("odd", A=A[:6], U1=U[:6], U2=V, U3=W, labels1=odd, mode2=odd[0], mode3=odd[2])
flat = [name.replace("\n", " ") for name in odd]
for picture in ["samples"], ["leverage"], ["terms", "--modes", "1,2"]:
    assert set(flat) <= {t.text for t in svg_texts("odd.npz", "-p", *picture)[0]}, picture
    assert odd[5] in output("odd.npz", "-p", *picture)
for file in "odd.png", "odd.pdf":
    output("odd.npz", "-s", "1", "-o", file)
EOF
    [[ ! -e ran ]]
}

@test "maps that are flat, empty, tiny or of one cell are still drawn" {
    check <<'EOF'
for T in np.zeros((1, 3, 3)), np.full((1, 50, 50), np.nan), np.ones((1, 1, 1)), 1e7 + A[:1], 1e-200 * A[:1]:
    np.save("T", T)
    for options in ["-f", "svg"], ["-f", "svg", "--size", "10,10"], []:
        assert "sample 1" in output("T.npy", "-p", "samples", *options) or "--size" in options
EOF
}

@test "a picture that the input cannot give is refused with the remedy" {
    check <<<'np.savez("fewer", A=A[:5])'
    assert_refused 3 'or one of lake 1, lake 2' tensor-plot scans.npz --sample pond
    assert_refused 3 'from 1 to 20' tensor-plot scans.npz --sample 21
    assert_refused 3 'fit with --keep' tensor-plot model.npz --sample 1
    assert_refused 3 'needs a model' tensor-plot scans.npz -p residuals
    assert_refused 3 'the data are 5x36x6 and the model is of 20x36x6' tensor-plot model.npz fewer.npz -s 1
    assert_refused 3 'cpd-rank --split-half' tensor-plot model.npz -p split-half
    assert_refused 3 'no mode 4' tensor-plot model.npz -p terms --modes 1,4
    assert_refused 3 'no mode 4' tensor-plot model.npz scans.npz -p leverage --modes 4
    assert_refused 2 'poles, inverse' tensor-plot model.npz -p pie
    assert_refused 2 'two different modes' tensor-plot model.npz -p terms --modes 2,2
    assert_refused 2 '--sample goes with' tensor-plot model.npz -p terms -s 1
    assert_refused 2 '--limits takes' tensor-plot scans.npz --limits 3,1
}
