#!/usr/bin/env bats
# The checks behind docs/figures.md can fail. `make check-figures` runs them on the experiments.
# The ranges, in single quotes, are for awk.
# shellcheck disable=SC2016
load helpers

# check COMMAND...: one of the functions of claims.bash, with the exit status of a claims script.
check() {
    bash -c 'source "$1" .; "${@:2}"; exit "$failed"' check "$ROOT/scripts/figures/claims.bash" "$@"
}

@test "a claim agrees, differs as its note says, or fails" {
    run -0 check claim text paper "1 2" '$1 < $2' 3 '$2 < 5'
    assert_output "| text | paper | 1, 2 | agrees |"
    run -0 check claim text paper "4 2" '$1 < $2' 3 '$2 < 5'
    assert_output "| text | paper | 4, 2 | differs (note 3) |"
    run -1 check claim text paper "9 8" '$1 < $2' 3 '$2 < 5'
    run -1 check claim text paper "4 2" '$1 < $2'
}

@test "a missing number, a NaN or a short experiment fails" {
    for ours in "" "1" "1 nan" "1 inf" "1 2 3"; do
        run -1 check claim text paper "$ours" '$1 < 5 && $2 < 5'
        run -1 check finding text 1 "$ours" '$1 < 5 && $2 < 5'
    done
    seq 4 >runs.csv
    check require_rows runs 3
    run -1 check require_rows runs 4
}
