# What the checks of both papers' claims share. Source it, and end with: exit "$failed"
# shellcheck disable=SC2034
set -euo pipefail
dir=${1:?give the directory that holds the CSV files}
failed=0

median() {
    sort -g | awk '{ v[NR] = $1 } END { if (NR) printf "%.3g\n", v[int((NR + 1) / 2)] }'
}

# claim TEXT PAPER OURS RANGE [NOTE]: RANGE is a condition on our numbers $1, $2, ...
claim() {
    local verdict=agrees
    [[ -z ${5:-} ]] || verdict="differs (note $5)"
    echo "| $1 | $2 | ${3// /, } | $verdict |"
    if [[ -z $3 || $3 == *[Nn]a[Nn]* ]] || ! awk "{ exit !($4) }" <<<"$3"; then
        echo "${0##*/}: $1: $3 is outside the range $4" >&2
        failed=1
    fi
}
