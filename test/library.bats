#!/usr/bin/env bats
# The library as other programs and languages use it.
# bats file_tags=unsanitized
load helpers

setup_file() {
    make -s -C "$ROOT" install BUILD="$BUILD" PREFIX="$BATS_FILE_TMPDIR"
    export PKG_CONFIG_PATH=$BATS_FILE_TMPDIR/lib/pkgconfig
}

@test "the Python example runs as docs/library.md says" {
    cp "$ROOT"/docs/examples/* .
    grep -E '^(cc .*shim|python3 )' "$ROOT/docs/library.md" | sed "s|^python3|$PYTHON|" >commands.sh
    run -0 bash -e commands.sh
    assert_line --index 0 'converged, doubts: none'
    assert_number "${lines[1]#error }" 'v < 1e-10'
    run -1 "$PYTHON" -Bc 'import decompose; decompose.decompose([[1, 2], [3, 4]], 1)'
    assert_output --regexp 'ValueError: .*order'
}

@test "the whole library makes a shared object, without libmatio" {
    read -ra flags < <(pkg-config --libs multilin)
    cc -shared -o whole.so -Wl,-z,defs,-z,text -Wl,--whole-archive "$BUILD/libmultilin.a" \
        -Wl,--no-whole-archive "${flags[@]}"
    ldd whole.so >needed.txt
    run -1 grep matio needed.txt
}

@test "only tensor-cat links libmatio" {
    assert_equal "$(cd "$BUILD/bin" && grep -l 'libmatio\.so' -- *)" tensor-cat
}

@test "a shared object reads a MAT-file with multilin-matlab" {
    cat >count.c <<'END'
#include <multilin.h>
int count(const char *path)
{
    ml_context context = ml_context_defaults();
    ml_read_options options = ml_read_defaults();
    options.read_matlab = ml_read_matlab;
    ml_bundle bundle;
    int entries = ml_bundle_read_with(&context, path, &options, &bundle) ? -1 : (int)bundle.count;
    ml_bundle_free(&bundle);
    return entries;
}
END
    read -ra flags < <(pkg-config --cflags --libs multilin-matlab)
    cc -shared -fPIC count.c "${flags[@]}" -o count.so
    tensor-gen bls --shape 9,3,2 | tensor-cat -o problem.mat
    assert_equal "$("$PYTHON" -c 'import ctypes; print(ctypes.CDLL("./count.so").count(b"problem.mat"))')" 4
}
