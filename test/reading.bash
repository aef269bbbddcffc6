# What the tests of the readers share.
# shellcheck shell=bash

# reads TEXT EXPECTED [OPTION]...: TEXT, with printf's escapes, gives the bundle whose lines, without
# the first and last and joined by " / ", are EXPECTED. Warnings are left in the file `warnings`.
reads() {
    local text=$1 expected=$2 actual
    shift 2
    actual=$(printf '%b' "$text" | tensor-cat "$@" 2>warnings | sed '1d;$d') ||
        fail "refused: $text: $(cat warnings)" || return
    assert_equal "${actual//$'\n'/ / }" "$expected"
}

# refuses TEXT MESSAGE [OPTION]...
refuses() {
    printf '%b' "$1" >input
    assert_refused 3 "$2" tensor-cat input "${@:3}"
}

warned() {
    grep -qF -- "$1" warnings || fail "no '$1' in: $(cat warnings)"
}

# numpy CODE: runs it with NumPy as np, and cat() for the output of tensor-cat.
numpy() {
    "$PYTHON" -W ignore -c "import io, subprocess, sys, numpy as np
def cat(*arguments, data=None):
    return subprocess.run(['tensor-cat', *arguments], input=data, stdout=subprocess.PIPE, check=True).stdout
$1"
}
