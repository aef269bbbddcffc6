#!/usr/bin/env bats
# The documentation: its commands run, and its generated pages are current.
load helpers

commands() {
    local file
    for file in "$ROOT"/cmd/*.c; do basename "$file" .c; done
    echo multilin-batch
}

# run_page FILE: its sh blocks, in a new directory. install.bats runs the commands that build.
run_page() {
    local directory
    directory=$(mktemp -d -p "$BATS_TEST_TMPDIR")
    ln -s "$ROOT/data" "$directory/data"
    cd "$directory" || return
    awk '/^```/ { inside = $0 == "```sh"; next } inside && !/^(sudo )?make |^export PATH/' "$1" >page.sh
    bash -euo pipefail page.sh >page.out 2>&1 || fail "$1: $(tail -n 5 page.out)"
}

@test "the commands of the README run, and print what it shows" {
    run_page "$ROOT/README.md"
    awk '/^```/ { inside = $0 == "```csv"; next } inside' "$ROOT/README.md" | sed 's/\.\.\.$//' >shown.txt
    [[ -s shown.txt ]]
    while read -r line; do grep -qF -- "$line" page.out || fail "not printed: $line"; done <shown.txt
}

@test "the guide to spectra finds the bad sample, the rank and the concentrations" {
    run_page "$ROOT/docs/spectra.md"
    grep -q s11 leverage.svg
    assert_equal "$(value rank ranks.csv)" 3
    tensor-cat ranks.csv --only ranks -f plain >table.csv
    assert_number "$(grep ^3, table.csv | cut -d, -f6)" 'v > 0.999'
    assert_number "$(grep ^4, table.csv | cut -d, -f6)" 'v < 0.95'
    for file in predicted.csv page.out; do
        IFS=, read -r _ a b c < <(grep ^s16, "$file")
        assert_near "$a" 3 0.02
        assert_near "$b" 2 0.02
        assert_near "$c" 4 0.02
    done
    assert_equal "$(grep -c '^E[xm]' model.txt)" 90
    grep -qF -- "$(grep -oP -- '--scatter [^ ]+(?=: )' page.out) " page.sh
}

@test "the commands of the other pages run" {
    for page in "$ROOT"/docs/*.md; do
        [[ $page == */spectra.md ]] || run_page "$page"
    done
}

@test "every --help ends with examples that run" {
    for command in $(commands); do
        { echo '```sh' && "$command" --help | sed '1,/^Examples:/d'; } >"$BATS_TEST_TMPDIR/$command.md"
        grep -q "$command" "$BATS_TEST_TMPDIR/$command.md"
        run_page "$BATS_TEST_TMPDIR/$command.md"
    done
}

@test "the reference pages match the programs (make docs)" {
    for command in $(commands); do
        "$command" --describe markdown | diff - "$ROOT/docs/reference/$command.md"
    done
}

@test "the manual pages format without a warning" {
    for command in $(commands); do "$command" --describe man >"$command.1"; done
    for page in ./*.1 "$ROOT/docs/multilin-stream.5"; do
        MANWIDTH=80 LC_ALL=C.UTF-8 man --warnings --local-file "$page" 2>warnings | grep -q NAME
        assert_equal "$(<warnings)" ''
    done
}

@test "every link leads somewhere" {
    for page in "$ROOT/README.md" "$ROOT"/docs/*.md; do
        for link in $(grep -o ']([^):#]*[)#]' "$page" | tr -d '])(#'); do
            [[ -e $(dirname "$page")/$link ]] || fail "$page: $link"
        done
    done
}

@test "includes point one way" {
    local -A allowed=([core]='' [linalg]='core' [io]='core' [eem]='core' [tensor]='core linalg' [sgsd]='core linalg'
        [cpd]='core linalg tensor sgsd' [bls]='core linalg tensor' [hammerstein]='core linalg tensor bls')
    for layer in "${!allowed[@]}"; do
        while read -r included; do
            [[ " $layer ${allowed[$layer]} " == *" $included "* ]] || fail "lib/$layer includes $included"
        done < <(grep -rhoP '^#include "\K[a-z]+(?=/)' "$ROOT/lib/$layer")
    done
}

@test "the library neither prints nor exits, and all its names begin with ml_" {
    nm --undefined-only "$BUILD"/libmultilin*.a >undefined.txt
    run -1 grep -Ew 'printf|puts|perror|exit|abort|stderr|stdout' undefined.txt
    nm --defined-only --extern-only "$BUILD"/libmultilin*.a >defined.txt
    run -1 grep -Ev '^$|:$| ml_|gomp_critical_user_ml_|__odr_asan\.ml_|\.resolver$|\.ifunc$' defined.txt
}

# The linker would take either one, in silence.
@test "no two objects of the libraries define the same name" {
    nm --defined-only --extern-only "$BUILD"/lib*.a | awk '$2 ~ /^[TDRi]$/ { print $3 }' >names.txt
    grep -qx ml_cpd names.txt
    assert_equal "$(sort names.txt | uniq -d)" ''
}

@test "the library's messages name options and programs only for a command line" {
    run -0 "$PYTHON" "$ROOT/test/library_messages.py" "$ROOT"
    assert_output ''
}
