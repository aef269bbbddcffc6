#!/usr/bin/env bats
# Installing from a tarball with gcc and from a clone with clang, and packaging.
# bats file_tags=unsanitized
load helpers

# The main jobs, with nothing but the installed files to run on.
works_from() {
    local prefix=$1
    PATH=$prefix/bin:/usr/bin:/bin
    hammerstein-gen | bls-solve -k | tensor-diff --tol 1e-10
    tensor-gen cpd --shape 9,8,7 --rank 3 -o problem.npz
    cpd-sgsd -r 3 -k problem.npz | tensor-diff --tol 1e-10
    multilin-batch --version | grep -q Multilin
}

@test "from the tarball: make demo, install, use from C, uninstall" {
    make -s -C "$ROOT" dist BUILD="$PWD"
    tar xf multilin-*.tar.gz
    make -s -C multilin-*/ demo CFLAGS=-O0 >demo.txt
    grep -q '^rank,3$' demo.txt
    make -s -C multilin-*/ install PREFIX="$PWD/prefix"
    rm -rf multilin-*
    works_from "$PWD/prefix"

    read -ra flags < <(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs multilin)
    cc -Wall -Wextra -Werror "$ROOT/docs/examples/decompose.c" "${flags[@]}" -o decompose
    ./decompose problem.npz | grep -q '^converged, rank 3,'
    echo '#include <multilin.h>' | clang -x c++ -fsyntax-only -Wall -Werror -Iprefix/include -

    MANPATH=prefix/share/man man -w cpd-sgsd multilin-batch multilin-stream
    run bash -c 'source prefix/share/bash-completion/completions/cpd-sgsd && complete -p cpd-sgsd'
    assert_success

    make -s -C "$ROOT" uninstall PREFIX="$PWD/prefix"
    assert_equal "$(find prefix -type f)" ''
}

@test "from a clone, with clang and DESTDIR" {
    git -C "$ROOT" rev-parse HEAD >/dev/null 2>&1 || skip 'this is no git checkout'
    git clone -q "file://$ROOT" clone
    make -s -C clone -j"$(nproc)" install CC=clang CFLAGS='-O1 -Werror' PREFIX=/opt/multilin DESTDIR="$PWD/stage"
    rm -rf clone
    grep -qx prefix=/opt/multilin stage/opt/multilin/lib/pkgconfig/multilin.pc
    works_from "$PWD/stage/opt/multilin"
}

@test "make deb packs the programs and names their libraries" {
    command -v dpkg-deb >/dev/null || skip 'this is no Debian system'
    make -s -C "$ROOT" deb BUILD="$BUILD" >/dev/null
    local package=("$BUILD"/multilin_*.deb)
    dpkg-deb --field "${package[-1]}" Depends | grep 'libgsl.*libopenblas'
    dpkg-deb --extract "${package[-1]}" root
    works_from "$PWD/root/usr"
}

# fake_apt STATUS: dpkg says this of every package, and apt-get only records its arguments.
fake_apt() {
    mkdir bin
    printf '#!/bin/sh\necho %s\n' "$1" >bin/dpkg-query
    printf '#!/bin/sh\necho "$@" >>apt.log\n' >bin/apt-get
    printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
    chmod +x bin/*
    PATH=$PWD/bin:$PATH
}

@test "deps installs what is missing" {
    fake_apt not-installed
    run -0 deps build
    assert_output --partial 'missing: gcc'
    grep -q '^install .*libgsl-dev' apt.log
}

@test "deps does nothing when all is there" {
    fake_apt installed
    run -0 deps build test lint
    assert_output ''
    [[ ! -e apt.log ]]
}

@test "without apt, deps lists the packages" {
    run -0 env PATH=/nowhere /bin/bash "$ROOT/scripts/deps"
    assert_output --partial libgsl-dev
}
