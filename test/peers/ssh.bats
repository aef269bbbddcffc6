#!/usr/bin/env bats
# multilin-batch through a real sshd, which these tests start on the loopback address.
load ../helpers

setup_file() {
    export SERVER=$BATS_FILE_TMPDIR
    cd "$SERVER" || return
    mkdir home
    ssh-keygen -q -t ed25519 -N '' -f host_key
    ssh-keygen -q -t ed25519 -N '' -f user_key
    local port
    port=$("$PYTHON" -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
    cat >sshd_config <<END
ListenAddress 127.0.0.1:$port
HostKey $SERVER/host_key
AuthorizedKeysFile $SERVER/user_key.pub
PasswordAuthentication no
KbdInteractiveAuthentication no
StrictModes no
PidFile none
ForceCommand cd $SERVER/home && HOME=$SERVER/home PATH=$BUILD/bin:/usr/bin:/bin exec bash -c "\$SSH_ORIGINAL_COMMAND"
END
    echo "[127.0.0.1]:$port $(<host_key.pub)" >known_hosts
    cat >ssh_config <<END
Host down
    ProxyCommand false
Host *
    HostName 127.0.0.1
    Port $port
    IdentityFile $SERVER/user_key
    IdentitiesOnly yes
    UserKnownHostsFile $SERVER/known_hosts
    BatchMode yes
END
    ((EUID != 0)) || mkdir -p /run/sshd # root's sshd confines itself there
    /usr/sbin/sshd -D -f "$SERVER/sshd_config" -E "$SERVER/log" 3>&- &
    echo $! >pid
    export SSH="ssh -F $SERVER/ssh_config"
    for _ in {1..50}; do
        $SSH up true && return
        sleep 0.1
    done
    cat log
    return 1
}

teardown_file() {
    kill "$(<"$SERVER/pid")"
}

make_inputs() {
    mkdir in
    for rank in 1 2 3; do tensor-gen cpd --shape 5,6,7 --rank $rank -f npz >"in/r $rank.npz"; done
}

@test "files go to the host and results come back; a bad file fails by itself" {
    make_inputs
    echo nonsense >in/bad.csv
    run -3 multilin-batch in out 'printenv SSH_CONNECTION >&2; cpd-sgsd -q' -S "2/$SSH up" --columns rank
    assert_line --regexp '^r 3.npz,done,0,3,127.0.0.1 '
    assert_line --regexp '^bad.csv,failed,3,'
    [[ -z $(find "$SERVER/home" -name '*.npz') ]]
}

@test "what an unreachable host was given is done elsewhere" {
    make_inputs
    multilin-batch in out 'cpd-sgsd -q' -S "1/$SSH down,1/$SSH up,1/:"
    for rank in 1 2 3; do assert_equal "$(value rank "out/r $rank.npz.csv")" $rank; done
}

@test "with no host to reach, the files have not failed, and a second run does them" {
    make_inputs
    run -4 multilin-batch in out 'cpd-sgsd -q' -S "1/$SSH down"
    assert_line --regexp '^r 1.npz,not-run,'
    assert_output --partial 'no host could be reached'
    multilin-batch in out 'cpd-sgsd -q' -S "$SSH up"
}
