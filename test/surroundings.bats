#!/usr/bin/env bats
# Links, owners, locks and the other things around a program.
load helpers

@test "-o writes through a link that leads to no file yet, and refuses a loop" {
    mkdir sub
    ln -s ../new.csv sub/link
    echo 7 | tensor-cat -f plain -o sub/link
    [[ -L sub/link && $(<new.csv) == 7 ]]
    ln -s loop loop
    assert_refused 4 'cannot write' tensor-cat new.csv -o loop
}

# bats test_tags=unsanitized
@test "-o leaves a file with its owner" {
    ((EUID == 0)) || skip 'only root can make a file of another owner'
    echo old >theirs.csv
    chown 12345:54321 theirs.csv
    echo 7 | tensor-cat -f plain -o theirs.csv
    assert_equal "$(stat -c %u:%g theirs.csv) $(<theirs.csv)" '12345:54321 7'
    echo 'a longer text' >theirs.csv
    echo 8 | setpriv --bounding-set -chown tensor-cat -f plain -o theirs.csv
    assert_equal "$(stat -c %u:%g theirs.csv) $(<theirs.csv) $(ls -A)" '12345:54321 8 theirs.csv'
}

@test "an input that shrinks leaves no temporary file" {
    seq 100000 | tensor-cat -o big.npy
    mkdir out
    mkfifo late
    # The pipe opens once the first operand is mapped.
    { truncate -s 200 big.npy && echo 1; } >late &
    assert_refused 4 shrank tensor-cat big.npy late -o out/result.csv
    assert_equal "$(ls -A out)" ''
}

@test "tensor-plot writes to -, keeps SVG well formed, and draws whole numbers as columns" {
    printf 'a]]>b,c\n1,2\n3,5\n' | tensor-plot -f svg -o - >picture.svg
    "$PYTHON" -c "import xml.etree.ElementTree as x; assert 'a]]>b' in ''.join(x.parse('picture.svg').getroot().itertext())"
    printf '1 1 5 .5\n1 2 6 1.5\n2 1 7 2.5\n2 2 9 3.5\n' | tensor-plot -o - | grep -q 'column 4'
    [[ ! -e - ]]
}

@test "scripts/deps waits for another apt" {
    mkdir bin
    printf '#!/bin/sh\nexit 1\n' >bin/dpkg-query
    printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
    cat >bin/apt-get <<'END'
#!/bin/sh
[ -e tried ] || { touch tried; echo 'E: Could not get lock /var/lib/apt/lists/lock' >&2; exit 100; }
echo "$*" >>calls
END
    chmod +x bin/*
    PATH=$PWD/bin:$PATH "$ROOT/scripts/deps" deb
    grep -q 'install .*dpkg-dev' calls
}
