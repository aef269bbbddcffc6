# What the CP experiments share. Source it; it makes a scratch directory the current one.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# fit ENTRY,... OPTION...: runs cpd-sgsd on problem.npz and prints, on one line, the error of
# U1 against the truth and then the entries asked for, with commas between.
# There is one start, unless the options say otherwise.
# A result in doubt (exit 1) is still a result, and counts like any other.
fit() {
    local entries=$1 name value line
    shift
    cpd-sgsd --quiet --compress none --starts 1 --only "U1,$entries" "$@" problem.npz >result.csv || (($? == 1))
    line=$(tensor-diff -q problem.npz result.csv --only U1_error -f plain)
    while IFS=, read -r name value; do
        [[ ,$entries, != *,"$name",* ]] || line+=,$value
    done <result.csv
    echo "$line"
}

progress() {
    echo "  ${0##*/}: $*" >&2
}
