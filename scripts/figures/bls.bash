# What the experiments of Elden and Ahmadi-Asl share. Source it.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
problem=$scratch/problem.npz

methods=(gn dgn vpx vpy als)
# Section 5.1: N(0,1) vectors and one alternating step to start, and the test on the gradient.
test1_options=(--init random --als-steps 1 --tol 0.5e-9 --max-iter 50)

# solve OPTION...: bls-solve on the problem. A method that fails to converge is a result here.
solve() {
    bls-solve "$problem" --quiet "$@" || (($? == 1))
}

# histories LABEL OPTION...: the rows "LABEL,method,iteration,rel_gradient,rel_residual".
histories() {
    for method in "${methods[@]}"; do
        solve --method "$method" "${@:2}" --history --only history --format plain |
            sed "1d; s/^/$1,$method,/"
    done
}

# test1_histories LABEL OPTION...: the same, started and stopped as in section 5.1.
test1_histories() {
    histories "$1" "${test1_options[@]}" "${@:2}"
}

# fields NAME...: those numbers and texts of the bundle on standard input, as one CSV row.
fields() {
    awk -F, -v names="$*" '{ value[$1] = $2 }
        END { n = split(names, name, " ")
              for (i = 1; i <= n; i++) printf "%s%s", value[name[i]], i < n ? "," : "\n" }'
}
