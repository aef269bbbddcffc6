#!/usr/bin/env bats
load helpers
load hammerstein

record() {
    hammerstein-gen --record -f plain
}

# assert_fits TRAINING VALIDATION TOLERANCE ARGUMENT...
assert_fits() {
    hammerstein-fit -q "${@:4}" -o model.csv
    assert_near "$(value fit_percent model.csv)" "$1" "$3"
    assert_near "$(value validation_fit_percent model.csv)" "$2" "$3"
}

@test "hammerstein-gen writes A(k,i,j) = u(k - delay - j + 1)^i" {
    printf 'u,y\n1,10\n2,20\n3,30\n4,\n5,50\n' >record.csv
    hammerstein-gen record.csv --degree 2 --lags 2 >problem.csv
    assert_equal "$(part A problem.csv)" "2,1 4,1 4,3 16,9"
    assert_equal "$(part b problem.csv)" "30 50"
}

@test "hammerstein-gen simulates in every basis, from its own input or a given one" {
    record | cut -d, -f1 >input.csv
    for basis in legendre chebyshev monomial linear-spline cubic-spline; do
        hammerstein-gen --basis "$basis" | bls-solve -k | tensor-diff --tol 1e-10
        hammerstein-gen - --basis "$basis" <input.csv | bls-solve -k | tensor-diff --tol 1e-10
    done
    assert_near "$(record | hammerstein-gen - | bls-solve --normalize x1 --only x -f plain | sed -n 4p)" 7 1e-10
}

@test "hammerstein-gen refuses options that it would ignore" {
    record >record.csv
    assert_refused 2 "--noise describes a simulated output" hammerstein-gen record.csv --noise 0.1
    assert_refused 2 "--samples" hammerstein-gen record.csv --samples 10
    assert_refused 2 "--coefficients and --taps" hammerstein-gen --degree 3
    assert_refused 2 "add --record" hammerstein-gen --denominator 1,-0.5
    assert_refused 3 "unit circle" hammerstein-gen --record --denominator 1,-1.5
    assert_refused 3 "lower the lags" hammerstein-gen record.csv --lags 200
}

@test "an exact record gives the exact model, in the paper's coefficients" {
    record | hammerstein-fit --basis monomial --no-offset -o model.csv
    assert_equal "$(value degree model.csv) $(value lags model.csv) $(value delay model.csv)" "5 3 1"
    read -ra x <<<"$(part coefficients1 model.csv)"
    read -ra y <<<"$(part numerator1 model.csv)"
    assert_near "${x[3]}" "7 * ${x[0]}" 1e-9
    assert_near "${y[2]}" "0.6 / ${x[0]}" 1e-9
    assert_near "${y[1]}" "0.8944 / sqrt(0.4472^2 + 0.8944^2 + 0.6^2)" 1e-12
}

@test "an unstated delay is found, short or long, with the lags given or not" {
    for delay in 0 2 90; do
        system 1500 0.1 "y = 5 + u[k-$delay]^3 - 0.5 * u[k-$delay-1]^3" >record.csv
        hammerstein-fit record.csv -o model.csv
        assert_equal "$(value degree model.csv) $(value lags model.csv)" "3 2"
        assert_equal "$(value delay model.csv)" "$delay"
        assert_near "$(value noise_deviation model.csv)" 0.1 0.005
        assert_near "$(value offset model.csv)" 5 0.03
        assert_equal "$(hammerstein-fit record.csv --lags 8 | value delay)" "$delay"
    done
}

@test "poles are recovered, from a record that does not start at rest" {
    system 1000 0.1 'y = 1.5 * y1 - 0.7 * y2 + u[k-3] + u[k-3]^2 + 0.5 * (u[k-4] + u[k-4]^2)
                     y2 = y1; y1 = y' >record.csv
    hammerstein-fit record.csv --poles 2 --train 700 -o model.csv
    assert_equal "$(value degree model.csv) $(value lags model.csv) $(value delay model.csv)" "2 2 3"
    read -ra F <<<"$(part denominator1 model.csv)"
    assert_near "${F[1]}" -1.5 0.002
    assert_near "${F[2]}" 0.7 0.002
    assert_near "$(value noise_deviation model.csv)" 0.1 0.005
    hammerstein-sim model.csv record.csv --only simulation -f plain | tail -n 300 >unseen.csv
    assert_near "$(awk -F, '{ s += ($2 - $3)^2 } END { print sqrt(s / NR) }' unseen.csv)" 0.1 0.007
}

@test "an integrator gets a stable model" {
    system 300 0.01 'y += 0.02 * y + u[k-1]; if (k < 0) y = 0' >record.csv
    run -1 hammerstein-fit record.csv --poles 1 --degree 1 --lags 1 --delay 1 -o model.csv
    assert_output --partial "unit circle"
    assert_regex "$(value doubts model.csv)" ^unconfirmed
    assert_number "$(part denominator1 model.csv | cut -d' ' -f2)" 'v > -1'
}

@test "a spline fits a dead zone with saturation to the noise level" {
    system 3000 0.03 'w[k] = clip(u[k] - clip(u[k], -0.43, 0.61), -0.9, 0.8)
                      y = w[k-1] + 0.6 * w[k-2] + 0.2 * w[k-3]' >record.csv
    for basis in linear-spline cubic-spline; do
        hammerstein-fit record.csv --basis "$basis" -q -o model.csv
        assert_near "$(value noise_deviation model.csv)" 0.03 0.0015
    done
    assert_number "$(hammerstein-fit record.csv -q | value noise_deviation)" 'v > 0.03 + 0.0015'
}

@test "several inputs each get their own nonlinearity, delay and filter" {
    system 1500 0.1 'v[k] += 0.8 * u[k]; y = u[k-1]^2 + 0.5 * u[k-2]^2 + v[k-4]^3 / 4' >fir.csv
    hammerstein-fit fir.csv -u u,v -o model.csv
    assert_equal "$(part degree model.csv), $(part lags model.csv), $(part delay model.csv)" "2 3, 2 1, 1 4"
    assert_near "$(value noise_deviation model.csv)" 0.1 0.005
    system 1000 0.1 'a = 0.8 * a + u[k-1]^2; b = -0.5 * b + v[k-2]; y = a + b' >poles.csv
    hammerstein-fit poles.csv -u u,v --poles 1 -o model.csv
    assert_near "$(part denominator1 model.csv | cut -d' ' -f2)" -0.8 0.01
    assert_near "$(part denominator2 model.csv | cut -d' ' -f2)" 0.5 0.01
    hammerstein-sim model.csv poles.csv >run.csv
    assert_near "$(value fit_percent run.csv)" "$(value fit_percent model.csv)" 1e-9
    grep -qx u1,u2,y_model,y run.csv
    assert_refused 3 "takes 2 inputs" hammerstein-sim model.csv poles.csv -u u
}

@test "missing outputs are skipped" {
    system 900 0.1 's = 0.7 * s + u[k-1] + u[k-1]^2; y = s' |
        awk -F, -v OFS=, 'NR % 3 == 0 { $3 = "" } 1' >record.csv
    for poles in 0 1; do
        hammerstein-fit record.csv --poles "$poles" -o model.csv
        assert_number "$(value samples model.csv)" 'v > 580 && v <= 600'
        assert_near "$(value noise_deviation model.csv)" 0.1 0.007
    done
}

@test "the validation part has no say in the model" {
    system 600 0.1 'y = u[k-1]^2 - u[k-2]^2' >record.csv
    awk -F, -v OFS=, 'NR > 401 { $1 *= 3; $3 = NR } 1' record.csv >changed.csv
    kept=degree,lags,delay,range1,coefficients1,numerator1,fit_percent
    hammerstein-fit record.csv --train 400 --only "$kept" >first.csv
    hammerstein-fit changed.csv --train 400 --only "$kept" 2>warnings | cmp - first.csv
    grep -q "outside the fitted range" warnings
    assert_equal "$(hammerstein-fit changed.csv --train 400 -q | value doubts)" "extrapolated poor-fit"
}

@test "the units of the record do not matter" {
    system 300 0.1 's = 0.7 * s + u[k-1] + u[k-1]^2; y = s' >record.csv
    fit=$(hammerstein-fit record.csv --poles 1 | value fit_percent)
    for scale in 1e150 1e-150; do
        awk -F, -v s="$scale" 'NR == 1 { print "u,y"; next } { printf "%.17g,%.17g\n", $1 / s, $3 * s }' \
            record.csv >scaled.csv
        assert_near "$(hammerstein-fit scaled.csv --poles 1 | value fit_percent)" "$fit" 1e-6
    done
}

@test "correlated residuals get a warning, and white ones do not" {
    system 500 0.1 'y = u[k-1]' >white.csv
    run -0 --separate-stderr hammerstein-fit white.csv --strict
    assert_line doubts,none
    assert_equal "${stderr-}" ""
    system 500 0 'drift = 0.9 * drift + 0.1 * v[k]; y = u[k-1] + drift' >drifting.csv
    run -0 hammerstein-fit drifting.csv
    assert_output --partial "bands are too narrow"
    assert_line doubts,correlated-residuals
    run -1 hammerstein-fit drifting.csv --strict
    assert_line status,converged
}

@test "an input with two levels cannot carry a cubic" {
    system 200 0.1 'u[k] = u[k] > 0 ? 1 : -1; y = u[k-1]' >record.csv
    run -1 hammerstein-fit record.csv --degree 3
    assert_line status,rank-deficient
    assert_line doubts,not-unique
    assert_output --partial "two levels"
    assert_output --partial "use --degree 1,"
    assert_equal "$(hammerstein-fit record.csv | value degree)" 1
}

@test "an input that repeats another is not unique" {
    system 200 0.1 'v[k] = u[k]; y = u[k-1]' >record.csv
    run -1 hammerstein-fit record.csv -u u,v --degree 1 --lags 1 --delay 1
    assert_line status,rank-deficient
    assert_line doubts,not-unique
}

@test "bad records are refused by cause" {
    system 60 0.1 'y = u[k-1]' >record.csv
    sed '8s/^[^,]*//' record.csv >gap.csv
    assert_refused 3 "input 1 is missing at sample 7" hammerstein-fit gap.csv
    awk '{ print (NR == 1 ? "time" : NR / 10 + (NR > 20) / 10) "," $0 }' record.csv >uneven.csv
    assert_refused 3 "not evenly spaced: they go from 2 to 2.2 at sample 20" hammerstein-fit uneven.csv
    hammerstein-fit uneven.csv --time-col none >model.csv
    assert_refused 3 "too short" hammerstein-fit record.csv --lags 40
    assert_refused 3 "only 60" hammerstein-fit record.csv --train 61
    assert_refused 3 "give -u COL and -y COL" hammerstein-fit <(tail -n +2 record.csv)
    assert_refused 3 "one level" hammerstein-fit <(sed '2,$s/^[^,]*/1/' record.csv)
    assert_refused 3 "output is 1 throughout" hammerstein-fit <(sed '2,$s/[^,]*$/1/' record.csv)
    assert_refused 2 "taken twice" hammerstein-fit record.csv -u u -y 1
    assert_refused 2 "--knots is for a spline" hammerstein-fit record.csv --knots 4
}

@test "hammerstein-sim reproduces the fit, in every basis and format" {
    system 300 0.1 's = 0.7 * s + u[k-1] + u[k-1]^2; y = 4 + s' >record.csv
    for basis in legendre chebyshev monomial linear-spline cubic-spline; do
        hammerstein-fit record.csv --basis "$basis" --poles 1 --lags 1 -q -o model.npz
        fit=$(tensor-cat model.npz | value fit_percent)
        assert_near "$(hammerstein-sim model.npz <record.csv | value fit_percent)" "$fit" 1e-9
    done
    assert_number "$(hammerstein-sim model.npz record.csv --initial steady | value fit_percent)" "v < $fit"
}

@test "saved models of version 1 still run" {
    # By hand: f(u) = 2 u + u^2, then (1 + 0.5/q) / (1 - 0.5/q) one sample late, plus 10.
    printf 'u\n0\n1\n1\n1\n' >step.csv
    run -0 hammerstein-sim "$ROOT/test/fixtures/hammerstein-v1-by-hand.csv" step.csv -f plain
    assert_output $'u,y_model\n0,10\n1,10\n1,13\n1,16'
    model=$ROOT/test/fixtures/hammerstein-v1.csv
    hammerstein-sim "$model" "$ROOT/data/valve.csv" >run.csv
    assert_near "$(value fit_percent run.csv)" "$(value fit_percent "$model")" 1e-9
}

@test "a model of version 2 runs with its integrator, bias, drift and output nonlinearity" {
    # The filter of the model by hand gives 0, 0, 3, 6, and the bias adds 3 to each.
    printf 'u\n0\n1\n1\n1\n' >step.csv
    sed 's/^model_version,1/model_version,2/' "$ROOT/test/fixtures/hammerstein-v1-by-hand.csv" >v2.csv
    printf '%s\n' 1 >one.csv
    tensor-cat v2.csv integrator=one.csv bias=one.csv drift=one.csv >summed.csv
    run -0 hammerstein-sim summed.csv step.csv -f plain
    assert_output $'u,y_model\n0,13\n1,17\n1,24\n1,34'
    # g(s) = 2 (P2(s / 4) - P2(0)) = 3 s^2 / 16 up to s = 4, and then its tangent.
    tensor-cat v2.csv output_range=<(printf -- '-4\n4\n') output_coefficients=<(printf '0\n2\n') >bent.csv
    run -0 hammerstein-sim bent.csv step.csv -f plain
    assert_output $'u,y_model\n0,10\n1,10\n1,11.6875\n1,16'
}

@test "hammerstein-sim warns outside the range, and refuses what it cannot run" {
    model=$ROOT/test/fixtures/hammerstein-v1.csv
    printf 'valve\n50\n120\n' >wide.csv
    run -0 hammerstein-sim "$model" wide.csv
    assert_output --partial "outside the fitted range 0 to 100 at 1 sample"
    assert_refused 3 "not a Hammerstein model" hammerstein-sim wide.csv "$model"
    assert_refused 3 "version 3" hammerstein-sim <(sed 's/^model_version,1/model_version,3/' "$model") wide.csv
    assert_refused 3 "knots do not match" hammerstein-sim <(sed 's/^basis,linear/basis,cubic/' "$model") wide.csv
    assert_refused 3 "sampled every 1" hammerstein-sim "$model" <(printf 'time,valve\n1,5\n2,6\n3,7\n')
}

@test "the example record is what its script makes" {
    "$ROOT/scripts/examples/valve" | cmp - "$ROOT/data/valve.csv"
}

@test "the heat exchanger is fitted as an independent computation fits it" {
    need_data
    exchanger=("$DATA/records/exchanger.dat" -u 2 -y 3 --train 3000)
    assert_fits 79.103 59.072 0.001 "${exchanger[@]}" --degree 1 --lags 30 --delay 0
    assert_fits 81.091 66.740 0.001 "${exchanger[@]}" --degree 4 --lags 30 --delay 0
    assert_fits 72.970 46.942 0.001 "${exchanger[@]}" --degree 4 --lags 30 --delay 1
    assert_fits 81.07 66.6 0.02 "${exchanger[@]}" --degree 4 --lags 4 --poles 3 --delay 0
    assert_number "$(hammerstein-fit -q "${exchanger[@]}" | value validation_fit_percent)" 'v >= 65'
}

@test "so are the hair dryer and the tanks" {
    need_data
    assert_fits 89.219 85.635 0.001 "$DATA/records/dryer.dat" --train 500 --degree 1 --lags 25 --delay 1
    run -1 hammerstein-fit "$DATA/records/dryer.dat" --train 500 --degree 3
    assert_output --partial "two levels"
    # A start from a linear nonlinearity ends in a local minimum, at 74.636.
    hammerstein-fit "$DATA/records/tanks.csv" -u uEst -y yEst --degree 3 --lags 100 --delay 1 -q >model.csv
    assert_near "$(value fit_percent model.csv)" 76.839 0.001
}
