#!/usr/bin/env bats
# What a release wrote keeps opening, and what was written against it keeps working.
load helpers

RELEASED=$ROOT/test/fixtures/0.1.0

# assert_same NAMES TOLERANCE REFERENCE FILE: these entries of the two files agree.
assert_same() {
    tensor-diff --exact --tol "$2" <(tensor-cat "$3" --only "$1") <(tensor-cat "$4" --only "$1")
}

@test "each released result opens whole, and is written again byte for byte" {
    for name in cp ranks bilinear hammerstein; do
        run -0 --separate-stderr tensor-cat "$RELEASED/$name.csv"
        # shellcheck disable=SC2154 # run sets stderr
        assert_equal "$stderr" ''
        assert_output "$(<"$RELEASED/$name.csv")"
        tensor-cat "$RELEASED/$name.npz" | cmp - "$RELEASED/$name.csv"
        tensor-cat "$RELEASED/$name.npz" -f npz | cmp - "$RELEASED/$name.npz"
    done
}

@test "a released CP model gives scores, errors and residuals" {
    for model in "$RELEASED"/cp.{csv,npz}; do
        tensor-cat "$model" --only A | cpd-sgsd --fix 2,3 "$model" - -o scored.csv
        assert_same weights,U1,U2,U3,rel_error 1e-6 "$model" scored.csv
        perturb-bound "$model" --model cpd -o errors.csv
        assert_same kappa_cpd,noise_stddev,weights_stderr,U1_stderr 1e-8 "$model" errors.csv
        assert_near "$(tensor-cat "$model" --residual --info | value A_norm)" \
            "$(value rel_error "$RELEASED/cp.csv") * $(tensor-cat "$model" --info | value A_norm)" 1e-12
    done
}

@test "a released bilinear solution gives the same bounds" {
    for solution in "$RELEASED"/bilinear.{csv,npz}; do
        perturb-bound "$solution" --eps-b 1e-4 -o bounds.csv
        assert_same x,y,fixed,kappa_x,kappa_y,dr_bound,dz_bound,x_stderr 1e-8 "$solution" bounds.csv
    done
}

@test "a released Hammerstein model gives the same response" {
    for model in "$RELEASED"/hammerstein.{csv,npz}; do
        hammerstein-sim "$model" "$RELEASED/record.csv" -o response.csv
        assert_same fit_percent,simulation 1e-10 "$RELEASED/simulation.csv" response.csv
    done
}

@test "each released result can be drawn" {
    for result in "$RELEASED"/{cp,ranks,bilinear,hammerstein}.{csv,npz}; do
        tensor-plot "$result" -f svg >picture.svg
        grep -q '</svg>' picture.svg
    done
}

@test "every released option is there, with its letter and its choices" {
    local -A help
    while read -r program synopsis; do
        : "${help[$program]:=$("$program" --help)}"
        [[ $synopsis =~ ^((-.,\ )?--[-a-zA-Z]+)(.*)$ ]]
        local option=${BASH_REMATCH[1]} argument=${BASH_REMATCH[3]}
        shown=$(grep -oP -- "^ +$option\K(\[=\w+\]| [^ ]+)?(?= |$)" <<<"${help[$program]}" | head -n 1) ||
            fail "$program has no $option"
        [[ ${shown:0:1} == "${argument:0:1}" ]] || fail "$program $option: '$argument' became '$shown'"
        for word in $(tr '| ' '\n' <<<"$argument" | grep -x '[a-z][-a-z]*'); do
            [[ "|${shown# }|" == *"|$word|"* ]] || fail "$program $option has no choice $word"
        done
    done <"$RELEASED/options.txt"
}

@test "every released entry is still written" {
    cp "$RELEASED"/*.{csv,npz} .
    while read -r command && read -ra names; do
        bash -o pipefail -c "$command -q -f json" >result.json </dev/null
        assert_equal "$command: $(jq -c '$ARGS.positional - keys' result.json --args "${names[@]}")" \
            "$command: []"
    done <"$RELEASED/entries.txt"
}

@test "a C program written against the released headers builds and gets the released results" {
    "$BUILD/test/released-client" "$RELEASED"
}
