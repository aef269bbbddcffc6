#!/usr/bin/env bats
# tensor-plot.
load helpers

model() {
    tensor-gen cpd --shape 4,50,6 --rank 2 --noise 0.1 | cpd-sgsd -r 2 --history -k
}

@test "the extension chooses the format, and without one it is text" {
    model >model.csv
    for extension in svg png pdf; do tensor-plot model.csv -o picture.$extension; done
    grep -q 'Mode 3' picture.svg
    grep -q 'rel_error' picture.svg
    assert_equal "$(head -c 4 picture.png | tail -c 3),$(head -c 4 picture.pdf)" PNG,%PDF
    run tensor-plot model.csv --only U2
    assert_output --partial 'Mode 2'
    refute_output --partial 'Mode 1'
    assert_refused 2 '.svg' tensor-plot model.csv -o picture.jpg
}

@test "standard errors become bands of 1.96 of them, on the labels' axis" {
    printf '# U1: 3x1\n1\n2\n3\n# U1_stderr: 3x1\n1\n0.5\n1\n# labels1: 3 text\n300\n310\n330\n' |
        tensor-plot -f gnuplot >script.gp
    grep -qx '310 2 1.02 2.98' script.gp
    grep -q filledcurves script.gp
}

@test "rank tables, Hammerstein models, simulations and plain tables are drawn" {
    tensor-gen cpd --shape 6,7,8 --rank 2 --noise 0.1 | cpd-rank --max-rank 3 | tensor-plot -o ranks.svg
    grep -q 'Core consistency' ranks.svg
    hammerstein-gen --record --noise 0.01 >record.csv
    hammerstein-fit record.csv --degree 5 --lags 3 --delay 1 >model.csv
    tensor-plot model.csv -o model.svg
    grep -q Nonlinearity model.svg
    grep -q 'Impulse response' model.svg
    hammerstein-sim model.csv record.csv | tensor-plot -o simulation.svg
    grep -q measured simulation.svg
    printf 'first,second\n0,NaN\n0,NaN\n' | tensor-plot -o flat.svg
    grep -q first flat.svg
    assert_refused 3 'tensor-cat --slice' tensor-plot <(tensor-gen cpd --shape 2,2,2 -r 1 --only A)
}

@test "labels and titles stay text" {
    "$PYTHON" - <<'EOF'
import subprocess, xml.etree.ElementTree as xml
import numpy as np
labels = ["`touch pwned`", "\"; system('touch pwned'); \"", "a\nsystem 'touch pwned'", "100%s %n",
          "x_1^{2} @m \\", "<b> & µ"]
np.savez("model.npz", U1=np.arange(12.0).reshape(6, 2), labels1=labels)
for label in labels:
    subprocess.run(["tensor-plot", "model.npz", "--title", label, "-o", "`touch pwned`.svg"], check=True)
    text = list(xml.parse("`touch pwned`.svg").getroot().itertext())
    assert text.count(label.replace("\n", " ")) == 2, label
subprocess.run(["tensor-plot", "model.npz"], check=True)
EOF
    [[ ! -e pwned ]]
}

@test "without gnuplot it says so, and an old picture stays" {
    model >model.csv
    echo old >picture.svg
    assert_refused 4 'install it' env PATH=/nowhere "$BUILD/bin/tensor-plot" model.csv -o picture.svg
    assert_equal "$(<picture.svg)" old
}
