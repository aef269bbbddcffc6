#!/usr/bin/env bats
# multilin-batch.
load helpers

make_inputs() {
    mkdir in
    local name rank=0
    for name in "$@"; do
        tensor-gen cpd --shape 5,6,7 --rank $((++rank)) -f npz >"in/$name"
    done
}

@test "a result for each input, and a summary" {
    make_inputs a.npz b.npz
    run -0 --separate-stderr multilin-batch in out 'cpd-sgsd -q' --columns rank,status
    assert_output $'file,outcome,exit,rank,status,message\na.npz,done,0,1,converged,\nb.npz,done,0,2,converged,'
    cpd-sgsd -q in/b.npz | tensor-diff out/b.npz.csv - --tol 1e-12
    assert_equal "$(<out/summary.csv)" "$output"
}

@test "a failed file neither stops the rest nor hides, and a second run does only that one" {
    make_inputs a.npz c.npz
    echo 'not, a, tensor' >in/b.npz
    local pipeline='echo >>runs; echo early; cpd-sgsd -q -r 1'
    run -3 multilin-batch in out "$pipeline"
    assert_line --regexp '^b.npz,failed,3,.*cpd-sgsd: '
    assert_line --partial 'of 3 files, 1 failed'
    [[ -s out/c.npz.csv && ! -e out/b.npz.csv && -s out/b.npz.log ]]

    cp in/a.npz in/b.npz
    multilin-batch in out "$pipeline"
    assert_equal "$(wc -l <runs)" 4
    [[ -s out/b.npz.csv && ! -e out/b.npz.log ]]
    touch -d '+1 minute' in/c.npz
    multilin-batch in out "$pipeline"
    assert_equal "$(wc -l <runs)" 5
    assert_refused 2 'another pipeline' multilin-batch in out 'cpd-sgsd -r 2'
}

@test "a result in doubt is kept and flagged; a killed job has failed" {
    make_inputs a.npz b.npz
    run -1 multilin-batch in out 'cpd-sgsd -r 2 -m als --max-iter 1' --glob 'b*'
    assert_line --regexp '^b.npz,in-doubt,1,max-iterations,2,'
    run -3 multilin-batch in killed 'echo half; kill -9 $$'
    [[ ! -e killed/a.npz.csv ]]
}

@test "odd file names are data, not code" {
    local names=("\$(touch pwned) 'q' \"d\".npz" $'new\nline; touch pwned' '-n {} {#}.npz' '=1+1')
    make_inputs "${names[@]}"
    multilin-batch in out "cpd-sgsd -q \"\$1\" | awk '{print}'" >summary.csv
    for i in 0 1 2 3; do
        assert_equal "$(value rank "out/${names[i]}.csv")" $((i + 1))
    done
    [[ -z $(find . -name pwned) ]]
    grep -q "^'=1+1,done" summary.csv
    "$PYTHON" -c 'import csv; assert [len(row) for row in csv.reader(open("summary.csv"))] == [10] * 5'
}

@test "jobs times threads stays within the cores" {
    make_inputs a b c d
    OMP_NUM_THREADS=4 multilin-batch in out 'printenv OMP_NUM_THREADS' --jobs 2
    assert_equal "$(<out/a.csv)" 2
    OMP_NUM_THREADS=4 multilin-batch in all 'printenv OMP_NUM_THREADS'
    assert_equal "$(<all/d.csv)" 1
}

@test "--sshlogin sends each file to a host and brings the result back" {
    make_inputs 'a b.npz' c.npz
    mkdir host
    # Stands in for ssh: it runs the command here, in the host's home directory.
    cat >fake-ssh <<EOF
#!/usr/bin/env bash
while [[ \$1 != elsewhere ]]; do shift; done
shift
[[ \$1 != -- ]] || shift
cd "$PWD/host" && HOME=\$PWD exec bash -c "\$*"
EOF
    chmod +x fake-ssh
    multilin-batch in out 'cpd-sgsd -q && pwd >&2' --sshlogin "2/$PWD/fake-ssh elsewhere"
    assert_equal "$(value rank out/c.npz.csv)" 2
    grep -q "^$PWD/host/" 'out/a b.npz.log'
    [[ -z $(find host -name '*.npz') ]]
}

@test "the summary shows the doubts by default" {
    mkdir doubted
    printf '# multilin 1\nstatus,converged\ndoubts,not-unique outliers\n# end\n' >doubted/a
    run -0 --separate-stderr multilin-batch doubted summarized cat
    assert_line --index 0 file,outcome,exit,status,rank,rel_error,rel_residual,fit_percent,doubts,message
    assert_line --index 1 'a,done,0,converged,,,,,not-unique outliers,'
}

@test "--strict puts a result with doubts in doubt, also one of an earlier run" {
    mkdir in
    printf '# multilin 1\ndoubts,outliers\n# end\n' >in/a
    printf '# multilin 1\ndoubts,none\n# end\n' >in/b
    multilin-batch in out cat
    run -1 --separate-stderr multilin-batch --strict in out cat --columns doubts
    assert_output $'file,outcome,exit,doubts,message\na,in-doubt,1,outliers,\nb,done,0,none,'
    multilin-batch --strict in out cat --glob b
}

@test "OMP_NUM_THREADS=1 limits the threads and not the jobs" {
    (($(env -u OMP_NUM_THREADS nproc) > 1)) || skip 'there is one core'
    make_inputs a b
    # Each job waits to see the other.
    # shellcheck disable=SC2016
    OMP_NUM_THREADS=1 multilin-batch in out 'touch "seen$$"; for _ in {1..100}; do
        set -- seen*; (($# < 2)) || exec printenv OMP_NUM_THREADS; sleep 0.1; done'
    assert_equal "$(<out/a.csv) $(<out/b.csv)" '1 1'
}

@test "the path of the results is no code, and the host : is this directory" {
    make_inputs a.npz
    echo here >note
    local results='out {= system("touch pwned") =} {}'
    multilin-batch in "$results" 'cat note'
    multilin-batch in "$results/again" 'cat note' -S :
    assert_equal "$(cat "$results"/{,again/}a.npz.csv)" $'here\nhere'
    [[ -z $(find . -name pwned) ]]
}

@test "a parallel that is not GNU's is not blamed on the files" {
    make_inputs a.npz
    mkdir bin
    printf '#!/bin/sh\nexit 1\n' >bin/parallel
    chmod +x bin/parallel
    PATH=$PWD/bin:$PATH assert_refused 4 'GNU parallel is missing' multilin-batch in out cat
}
