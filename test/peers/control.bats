#!/usr/bin/env bats
# The recipes of docs/hammerstein-use.md, in python-control and in Octave's control package.
load ../helpers

recipe() {
    awk -v fence="\`\`\`$1" '/^```/ { inside = $0 == fence; next } inside' "$ROOT/docs/hammerstein-use.md"
}

# The page's model, and our simulation of it from rest. The recipes interpolate f, which may cost a
# thousandth of the output's span at the corners of a spline; the filter must agree to rounding.
setup() {
    cd "$BATS_TEST_TMPDIR" || return
    ln -s "$ROOT/data" data
    recipe sh | bash -euo pipefail >page.out 2>&1
    hammerstein-sim model.csv data/valve.csv --initial steady | tensor-cat -o ours.npz
    tensor-cat ours.npz -o ours.mat
}

@test "python-control gets our simulation, poles and frequency response" {
    recipe python >recipe.py
    cat >>recipe.py <<'END'
ours = np.load("ours.npz")["simulation"][:, 1]
assert np.abs(y - ours).max() < 1e-3 * np.ptp(ours)
assert np.allclose(np.sort(abs(G.poles()))[:-3:-1], m["pole_list"][:, 3], rtol=1e-10, atol=0)
_, frequency, magnitude, phase = m["frequency_response"].T
theirs = G(np.exp(2j * np.pi * frequency * G.dt)) / G.dcgain() * m["gain"]
assert np.allclose(theirs, magnitude * np.exp(1j * np.radians(phase)), rtol=1e-9, atol=0)
END
    "$BUILD/peers-env/bin/python" recipe.py
}

@test "Octave gets our simulation, poles and frequency response" {
    octave-cli --no-init-file --no-history --eval "$(recipe octave)
        ours = load('ours.mat').simulation(:, 2);
        assert(y, ours, 1e-3 * (max(ours) - min(ours)));
        assert(sort(abs(pole(G)), 'descend')(1:2), m.pole_list(:, 4), -1e-10);
        r = m.frequency_response;
        theirs = freqresp(G, 2 * pi * r(:, 2))(:) / dcgain(G) * m.gain;
        assert(theirs, r(:, 3) .* exp(1i * deg2rad(r(:, 4))), -1e-9)"
}
