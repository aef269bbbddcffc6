# What the checks of both papers' claims share. Source it, and end with: exit "$failed"
# shellcheck disable=SC2034
set -euo pipefail
dir=${1:?give the directory that holds the CSV files}
failed=0

median() {
    sort -g | awk '{ v[NR] = $1 } END { if (NR) printf "%.3g\n", v[int((NR + 1) / 2)] }'
}

# require_rows NAME COUNT: the experiment has all its runs.
require_rows() {
    local rows
    rows=$(($(wc -l <"$dir/$1.csv") - 1))
    if ((rows != $2)); then
        echo "${0##*/}: $1.csv has $rows rows, and not $2" >&2
        failed=1
    fi
}

# holds NUMBERS CONDITION: the awk condition is true of $1, $2, ... They must be finite, and as many
# as the last that it names, since awk would take a missing one for zero.
holds() {
    local count
    count=$(grep -o '\$[0-9]\+' <<<"$2" | tr -d '$' | sort -n | tail -n 1)
    awk -v count="$count" "{
        for (i = 1; i <= NF; i++) if (\$i !~ /^-?[0-9.]+(e[-+]?[0-9]+)?\$/) exit 1
        exit !(NF == count && ($2)) }" <<<"$1"
}

row() {
    echo "| $1 | $2 | ${3// /, } | $4 |"
}

refuse() {
    row "$1" "$2" "$3" fails
    echo "${0##*/}: $1: '$3' is outside the range $4" >&2
    failed=1
}

# claim TEXT PAPER OURS AGREES [NOTE EXPLAINED]: our numbers agree with the paper's if the condition
# AGREES holds. Otherwise they must meet EXPLAINED, which is what that note of docs/figures.md says.
claim() {
    if holds "$3" "$4"; then
        row "$1" "$2" "$3" agrees
    elif (($# == 6)) && holds "$3" "$6"; then
        row "$1" "$2" "$3" "differs (note $5)"
    else
        refuse "$1" "$2" "$3" "${6:-$4}"
    fi
}

# finding TEXT NOTE OURS RANGE: a number that the paper does not give, and on which a note rests.
finding() {
    if holds "$3" "$4"; then row "$1" "" "$3" "see note $2"; else refuse "$1" "" "$3" "$4"; fi
}
