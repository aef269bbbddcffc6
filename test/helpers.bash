# What the Bats tests share. A test file starts with `load helpers`; each test then runs in an
# empty directory of its own, with the programs on PATH.
bats_require_minimum_version 1.5.0
bats_load_library bats-support
bats_load_library bats-assert

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${MULTILIN_BUILD:-$ROOT/build}
PATH=$BUILD/bin:$ROOT/scripts:$PATH
# Public data sets, which the project may not redistribute.
DATA=${MULTILIN_DATA:-$ROOT/../shared/data}
# The interpreter that the distribution's NumPy and SciPy belong to.
export PYTHON=${PYTHON:-/usr/bin/python3}

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
}

need_data() {
    [[ -d $DATA ]] || skip "the public data sets are not here; set MULTILIN_DATA"
}

# value NAME [FILE]: a number or text of a CSV bundle.
value() {
    awk -F, -v name="$1" '$1 == name && !found { print $2; found = 1 } END { exit !found }' "${2:--}"
}

# assert_number VALUE CONDITION: VALUE is a finite number v for which the awk CONDITION holds.
assert_number() {
    [[ $1 =~ ^-?[0-9.]+(e[-+]?[0-9]+)?$ ]] || fail "not a number: '$1'" || return
    awk -v v="$1" "BEGIN { v += 0; exit !($2) }" || fail "v = $1 does not satisfy $2"
}

# assert_near VALUE EXPECTED TOLERANCE
assert_near() {
    assert_number "$1" "v - ($2) <= $3 && ($2) - v <= $3"
}

# assert_refused STATUS TEXT COMMAND...: it exits with STATUS, says TEXT, and writes no result.
assert_refused() {
    local expected=$1 text=$2 actual=0
    shift 2
    "$@" >refused.out 2>refused.err || actual=$?
    ((actual == expected)) || fail "exit $actual, not $expected: $(cat refused.err)" || return
    grep -qF -- "$text" refused.err || fail "no '$text' in: $(cat refused.err)" || return
    [[ ! -s refused.out ]] || fail "it wrote to standard output"
}
