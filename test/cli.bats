#!/usr/bin/env bats
# What all the programs share: options, output files, and descriptions.
load helpers

FIXTURE=$ROOT/test/fixtures/version1.csv

@test "a wrong command line exits 2 and says what was meant" {
    assert_refused 2 "did you mean --format?" tensor-cat --fromat csv
    assert_refused 2 "did you mean --stack?" tensor-cat -stack
    assert_refused 2 "did you mean json?" tensor-cat -f jsno
    assert_refused 2 "--output needs a value" tensor-cat -o
    assert_refused 2 "from 1 up, not '0'" tensor-cat --threads 0
    assert_refused 2 "not '-1'" tensor-cat --seed=-1
    assert_refused 2 "did you mean history?" tensor-cat "$FIXTURE" --only histroy
    assert_refused 2 "choose it with --only" tensor-cat "$FIXTURE" -f npy
    assert_refused 3 "absent.csv: cannot open" tensor-cat absent.csv
    assert_refused 3 "this is a directory" tensor-cat .
}

@test "--only, --timing, and the format by the extension" {
    assert_equal "$(tensor-cat "$FIXTURE" -qfplain --only=method)" vpxn
    assert_number "$(tensor-cat "$FIXTURE" --timing | value seconds)" "v >= 0"
    tensor-cat "$FIXTURE" -o out.JSON
    assert_equal "$(jq -r .status out.JSON)" converged
}

@test "a terminal gets the usage instead of a wait, and no binary" {
    run -2 script -qec tensor-cat /dev/null
    assert_output --partial "Usage: tensor-cat"
    run -2 script -qec "tensor-cat '$FIXTURE' -f npz" /dev/null
    assert_output --partial "not sent to a terminal"
}

@test "-o keeps the mode and a link, and may name the input" {
    seq 3 | tensor-cat -o data.npy
    chmod 640 data.npy
    ln -s data.npy link.npy
    tensor-cat link.npy --slice 1:2-3 -o link.npy
    assert_equal "$(stat -c %a data.npy) $(tensor-cat data.npy -f plain | paste -s -d,)" "640 2,3"
    assert_equal "$(seq 1 | tensor-cat -f plain -o /dev/stdout)" 1
    assert_refused 4 "absent/out.csv: cannot write" tensor-cat data.npy -o absent/out.csv
}

@test "a full disk or a closed pipe exits 4, and an older file stays" {
    seq 100000 >long.txt
    run -4 bash -c 'tensor-cat long.txt >/dev/full'
    assert_output --partial "No space left"
    run -4 bash -o pipefail -c 'tensor-cat long.txt | true'
    mkdir out && echo old >out/result.csv
    run -4 bash -c 'ulimit -f 8; tensor-cat long.txt -o out/result.csv'
    assert_equal "$(ls -A out) $(cat out/result.csv)" "result.csv old"
}

@test "an interrupt during -o leaves the older file and nothing else" {
    mkdir out && echo old >out/result.csv
    # The signal is sent as soon as the temporary file appears, with 64 million cells still to write.
    "$PYTHON" - <<'EOF'
import os, signal, subprocess
for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
    program = subprocess.Popen(
        "tensor-cat --layout tns -f json -o out/result.csv".split(), stdin=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    program.stdin.write(b"400 400 400 1\n")
    program.stdin.close()
    while len(os.listdir("out")) < 2:
        assert program.poll() is None
    program.send_signal(number)
    assert program.wait() == -number
    assert os.listdir("out") == ["result.csv"]
EOF
    assert_equal "$(cat out/result.csv)" old
}

@test "every program describes itself for man, the docs and bash" {
    for program in "$BUILD"/bin/*; do
        name=${program##*/}
        "$program" --describe man >page.1
        run --separate-stderr env LC_ALL=C.UTF-8 man --warnings -l page.1
        assert_output --partial "print the version"
        # shellcheck disable=SC2154 # run sets stderr
        assert_equal "$stderr" ""
        "$program" --describe markdown >page.md
        assert_equal "$(head -n 1 page.md)" "# $name"
        "$program" --describe bash >completion
        run bash -c "source completion; _${name//-/_} $name --vers $name; echo \${COMPREPLY[*]}"
        assert_output "--version"
    done
    tensor-cat --describe bash >completion
    run bash -c 'source completion; _tensor_cat tensor-cat n -f; echo ${COMPREPLY[*]}'
    assert_output "npz npy"
}

# shellcheck disable=SC2154 # run sets stderr
@test "an operand NAME=FILE that is not read gets a warning" {
    tensor-gen bls --shape 30,3,2 -o problem.npz
    seq 3 >x.txt
    run -0 --separate-stderr bls-solve problem.npz X0=x.txt
    assert_regex "$stderr" 'X0=x.txt is not read; did you mean x0\?'
    run -0 --separate-stderr bls-solve problem.npz x=x.txt --keep
    assert_regex "$stderr" 'x=x.txt is not read, and --keep only passes it on'
    run -0 --separate-stderr tensor-cat "$ROOT/test/fixtures/0.1.0/cp.csv" extra=x.txt --full
    assert_regex "$stderr" 'extra=x.txt is not read'
    run -0 --separate-stderr tensor-plot x=x.txt extra=x.txt -f gnuplot
    assert_regex "$stderr" '^tensor-plot: warning: extra=x.txt is not read[^=]*$'
}

@test "an operand NAME=FILE that is read in any way gets none" {
    tensor-gen bls --shape 30,3,2 -o problem.npz
    tensor-cat problem.npz --only A -o A.npy
    seq 3 >x.txt
    {
        bls-solve T=A.npy b=problem.npz x0=x.txt
        bls-solve problem.npz extra=x.txt --only x,extra
        tensor-cat first=x.txt second=x.txt
        tensor-cat --stack first=x.txt second=x.txt
        tensor-cat U1=x.txt U2=x.txt weights=<(echo 2) --full
        tensor-diff v=x.txt v_true=x.txt
        tensor-plot v=x.txt -f gnuplot
    } >/dev/null 2>warnings.txt
    assert_equal "$(<warnings.txt)" ''
}

@test "rows of indices are a tensor only to a program that declares one" {
    printf '%s\n' {1,2},{1,2},{1,2},3 >cells.csv
    assert_number "$(cpd-sgsd -r 1 cells.csv | value rel_error)" 'v < 1e-12'
    assert_equal "$(tensor-cat cells.csv --info | value A_shape)" 8x4
    tensor-plot cells.csv -f gnuplot >script.gp
    grep -q plot script.gp
}
