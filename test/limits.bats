#!/usr/bin/env bats
# The stated limits, and the use of memory.
load helpers
load reading

# peak COMMAND...: the most memory that it held, in MB.
peak() {
    "$PYTHON" -c 'import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)' "$@"
}

@test "what is past a limit is refused" {
    refuses '# A: 1x1x1x1x1x1x1x1x1\n1\n' "order 9, past the limit of 8"
    refuses '# A: 4294967296x4294967296x8\n1\n' "would take"
    refuses "# multilin 1\n$(seq -f 'n%g,1' 10001)\n# end\n" "more than 10000 entries"
    refuses "1,2\n3,$(printf '%070000d' 0 | tr 0 x)\n" "input:2: a field is past the limit"
    refuses "1.5$(printf '%09999d' 0 | tr 0 ,)\n$(seq 9999)" "input:2: this row has 1 value" --separator comma
    refuses '\x93NUMPY\x02\x00\xff\xff\xff\x7f' "past the limit of 65536"
    numpy "import zipfile
with zipfile.ZipFile('bomb.npz', 'w', zipfile.ZIP_DEFLATED) as z, z.open('A.npy', 'w') as f:
    np.lib.format.write_array_header_1_0(f, {'descr': '<f8', 'fortran_order': False, 'shape': (10**15,)})"
    assert_refused 3 "would take 8 PB" tensor-cat bomb.npz
}

@test "a sparse file of a huge shape is refused with the size it would take" {
    awk 'BEGIN { for (n = 1; n < 1e5; n++) print n % 2425 + 1, n % 10816 + 1, n % 29567 + 1, 1 }' >huge.tns
    assert_refused 3 "a dense 2425x10816x29567 array would take 6.2 TB" tensor-cat huge.tns
}

# bats test_tags=unsanitized
@test "a float64 array is mapped, from .npy, our npz or standard input" {
    numpy "np.lib.format.open_memmap('large.npy', 'w+', float, (200, 500, 500))[-1, -1, -1] = 7"
    last=(--slice 1:200 --slice 2:500 --slice 3:500 -f plain)
    tensor-cat large.npy -o large.npz
    ulimit -d 200000
    assert_equal "$(tensor-cat large.npy "${last[@]}")" 7
    assert_equal "$(tensor-cat "${last[@]}" <large.npy)" 7
    assert_equal "$(tensor-cat "${last[@]}" <large.npz)" 7
    assert_refused 4 "out of memory" tensor-cat <(cat large.npy)
}

# bats test_tags=unsanitized
@test "from a pipe, no format needs a second copy of the tensor" {
    numpy "x = np.ones((100, 200, 500)); np.save('x', x); np.save('fortran', x.T)
np.savez_compressed('packed', x.astype('i1'))"
    for source in 'cat x.npy' 'cat fortran.npy' 'cat packed.npz' 'tensor-cat x.npy -f '{csv,tns,mat}; do
        assert_number "$($source | peak tensor-cat --info)" "v < 1.2 * 80 + 64"
    done
}

# bats test_tags=unsanitized
@test "under any limit on memory a solver works or exits 4" {
    numpy "np.savez('cube', np.einsum('ir,jr,kr->ijk', *np.random.default_rng(6).normal(size=(3, 100, 3))))"
    for option in -v -d; do
        outcomes=
        for ((megabytes = 120; megabytes <= 900; megabytes += megabytes < 220 ? 6 : 60)); do
            run bash -c "ulimit $option ${megabytes}000; timeout 20 cpd-sgsd -r 3 cube.npz --threads 3"
            [[ $status == [04] ]] || fail "exit $status under ulimit $option ${megabytes}000: $output"
            outcomes+=$status
        done
        [[ $outcomes == 4*0 ]]
    done
}
