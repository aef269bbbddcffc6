#!/usr/bin/env bats
# hammerstein-fit beyond the plain model: chosen orders, the further parts, and the doubts.
load helpers
load hammerstein

# The plant (0.3 q^-2 + 0.2 q^-3) / (1 - 1.2 q^-1 + 0.5 q^-2) behind u + u^2 / 2, as the signal s.
PLANT='w[k] = u[k] + u[k]^2 / 2; s = 1.2 * s1 - 0.5 * s2 + 0.3 * w[k-2] + 0.2 * w[k-3]; s2 = s1; s1 = s;'

orders() {
    local name
    for name in degree poles lags delay output_degree noise_order model_version; do
        part "$name" "$1"
    done | paste -sd ' '
}

# step BEFORE OFFSET: a step from 0 to 50 into a gain of 0.7, a time constant of 40 and a delay of 11.
step() {
    system 300 0.1 "u[k] = 50 * (k >= $1); a = exp(-1 / 40); s = a * s + 0.7 * (1 - a) * u[k-11]; y = $2 + s"
}

@test "--auto finds the orders, and saves a plain plant as version 1" {
    system 600 0.1 "$PLANT y = s" >record.csv
    hammerstein-fit record.csv --auto --strict -o model.csv
    assert_equal "$(orders model.csv)" "2 2 2 2 1 0 1"
    hammerstein-fit record.csv --poles auto -o model.csv
    assert_equal "$(orders model.csv)" "2 2 2 2 1 0 1"
    hammerstein-fit record.csv --auto --degree 4 --poles 3 --lags 3 --delay 1 --noise-order 1 -q -o model.csv || (($? == 1))
    assert_equal "$(orders model.csv)" "4 3 3 1 1 1 2"
    system 200 0 "$PLANT y = s" | hammerstein-fit --auto --strict -o model.csv
    assert_equal "$(orders model.csv)" "2 2 2 2 1 0 1"
}

@test "each input takes its own orders" {
    system 500 0.05 'a = 0.8 * a + u[k-1]^2; y = a + v[k-4] + v[k-5] / 2' >record.csv
    hammerstein-fit record.csv -u u,v --poles 1,0 --delay 1,4 --degree 2,1 --lags 1,auto -o model.csv
    assert_equal "$(orders model.csv)" "2 1 1 0 1 2 1 4 1 0 1"
    assert_near "$(value noise_deviation model.csv)" 0.05 0.004
    assert_refused 2 "3 values for 2 inputs" hammerstein-fit record.csv -u u,v --delay 1,2,3
    assert_refused 2 "from 1 up or auto, not '0'" hammerstein-fit record.csv -u u,v --lags 1,0
    assert_refused 2 "too large" hammerstein-fit record.csv --noise-order 31
}

@test "a step test gives the gain, the time constant and the delay, whatever the offset" {
    for before in 1 30; do
        step "$before" 21 | hammerstein-fit --poles 1 --strict -o model.csv
        assert_equal "$(value delay model.csv) $(value initial model.csv)" "11 rest"
        assert_near "$(value gain model.csv)" 0.7 0.003
        assert_near "$(part time_constants model.csv)" 40 0.5
        step "$before" 1e7 | hammerstein-fit --poles 1 -o high.csv
        assert_near "$(value fit_percent high.csv)" "$(value fit_percent model.csv)" 1e-5
    done
    assert_near "$(step 1 21 | hammerstein-fit -q | value gain)" 0.7 0.03
}

@test "a step whose input is noisy or takes time is not put down to the initial state" {
    local plant='s = 0.97 * s + 0.06 * x[k-10]; y = s'
    while read -r input; do
        system 250 0.02 "$input; $plant" | hammerstein-fit --auto -q -o model.csv
        assert_equal "$(value initial model.csv) $(value degree model.csv)" "rest 1"
        assert_near "$(value gain model.csv)" 2 0.1
    done <<'END'
x[k] = k >= 3; u[k] = x[k] + v[k] / 50
x[k] = u[k] = clip((k - 3) / 15, 0, 1)
END
    system 250 0.02 "x[k] = k >= 3; u[k] = x[k] + (v[k] > 1.6) / 20; $plant" >record.csv
    run hammerstein-fit record.csv --poles 1 --only doubts
    assert_output --partial "give --initial rest"
    assert_near "$(hammerstein-fit record.csv --poles 1 --initial rest -q | value gain)" 2 0.1
}

@test "a step test keeps its dead time when the output wanders" {
    system 400 0.03 'u[k] = k >= 2; s = 0.98 * s + 0.02 * 30 * u[k-15]; e = 0.99 * e + v[k] / 30; y = s + e' >record.csv
    for options in --auto --poles=1; do
        hammerstein-fit record.csv "$options" -q -o model.csv
        assert_equal "$(value poles model.csv) $(value lags model.csv)" "1 1"
        assert_near "$(value delay model.csv)" 15 1
    done
    system 300 0.003 'u[k] = k >= 2; a = 0.9 * a + 0.1 * u[k-8]; s = 0.95 * s + 0.05 * a; e = 0.9 * e + v[k] / 500; y = s + e' >record.csv
    assert_equal "$(hammerstein-fit record.csv --auto -q | value poles)" 2
}

@test "a step into an integrator gives its rate, with one sample before it" {
    system 300 0.01 'u[k] = 30 + 10 * (k >= 1); s += k < 8 ? 0 : (u[k-8] - 30) / 1000; y = 5 + s' >record.csv
    for options in --auto --integrator; do
        hammerstein-fit record.csv "$options" --strict -o model.csv
        assert_near "$(value rate_gain model.csv)" 0.001 0.00001
    done
    assert_number "$(value lags model.csv)" 'v <= 2'
    system 300 0.01 'u[k] = k >= 100; s += k < 0 ? 0 : u[k-8] / 100 - 0.004; y = s' >record.csv
    assert_near "$(hammerstein-fit record.csv --integrator --strict | value rate_gain)" 0.01 0.0001
}

@test "a step on a drifting output is not taken for an integrator" {
    for slope in 0.002 -0.004 0.0005; do
        system 600 0.02 "u[k] = 20 + 5 * (k >= 60); s = k < 6 ? 0 : 0.98 * s + 0.014 * (u[k-6] - 20); y = s + $slope * k" >record.csv
        hammerstein-fit record.csv --auto --strict -o model.csv
        assert_near "$(value gain model.csv)" 0.7 0.01
        assert_near "$(value drift model.csv)" "$slope" 0.0001
    done
}

@test "two inputs into an integrator keep their delays" {
    system 400 0.1 "$PLANT a = 0.5 * a + 0.3 * v[k-12]; y += (s - 1.1 + a) / 4" >record.csv
    hammerstein-fit record.csv -u u,v --integrator --strict -o model.csv
    assert_equal "$(part delay model.csv)" "2 12"
    assert_near "$(value noise_deviation model.csv)" 0.1 0.01
}

@test "a weak response is not skipped when the residuals are correlated" {
    system 400 0 'n[k] = draw(); y = 0.4 * u[k-3] + 0.3 * u[k-4] + n[k] - n[k-1]' >record.csv
    assert_equal "$(hammerstein-fit record.csv --degree 1 -q | value delay)" 3
}

@test "an input without effect gets no dynamics, and the others get their own" {
    system 400 0.1 "$PLANT a = 0.9 * a + 0.3 * v[k-12]^2; y = s + a" |
        awk '{ print $0 "," (NR == 1 ? "idle" : sin(NR * NR)) }' >record.csv
    hammerstein-fit record.csv -u u,idle,v --auto --strict -o model.csv
    assert_equal "$(part poles model.csv), $(part lags model.csv)" "2 0 1, 2 1 1"
}

@test "inputs that are stepped together cannot be told apart" {
    system 200 0.02 'u[k] = k >= 3; v[k] = 5 - 2 * u[k]; s = 0.9 * s + 0.1 * u[k-10]; y = s' >record.csv
    run hammerstein-fit record.csv -u u,v --auto --only doubts
    assert_line --regexp '^doubts,.*not-unique'
}

@test "f does not swing in the gaps of a skewed input" {
    system 400 0.02 'u[k] = 1 / (u[k] + 2.05); y = clip(u[k-1], 2, 6)' >record.csv
    hammerstein-fit record.csv --poles auto -q -o model.csv
    assert_number "$(tensor-cat model.csv --only nonlinearity -f plain |
        awk -F, 'NR > 1 && $3^2 > most { most = $3^2 } END { print sqrt(most) }')" 'v < 8'
}

@test "a step test that does not start at rest has its state estimated" {
    step 60 '30 * exp(-k / 40)' >record.csv
    hammerstein-fit record.csv --poles 1 -o model.csv
    assert_equal "$(value initial model.csv)" estimate
    assert_near "$(value gain model.csv)" 0.7 0.003
    assert_number "$(hammerstein-fit record.csv --poles 1 --initial rest -q | value fit_percent)" 'v < 90'
}

@test "an output nonlinearity, an integrator and a drift are fitted, saved and run" {
    while read -r option output; do
        system 500 0.05 "$PLANT $output" >record.csv
        hammerstein-fit record.csv --poles 2 "$option" --strict -o model.csv
        assert_equal "$(value model_version model.csv)" 2
        assert_near "$(value noise_deviation model.csv)" 0.05 0.004
        assert_near "$(hammerstein-sim model.csv record.csv | value fit_percent)" "$(value fit_percent model.csv)" 1e-6
    done <<'END'
--output-degree=3 y = s - s^3 / 100
--integrator y += s - 1
--drift y = s + k / 100
END
    assert_near "$(value drift model.csv)" 0.01 "3 * $(value drift_stderr model.csv)"
}

@test "a noise model is recovered, and ends the doubt about the bands" {
    system 1000 0 "$PLANT e = 0.9 * e + 0.1 * v[k]; y = s + e" >record.csv
    assert_equal "$(hammerstein-fit record.csv --poles 2 -q | value doubts)" correlated-residuals
    hammerstein-fit record.csv --poles 2 --noise-order auto --strict -o model.csv
    assert_near "$(part noise_denominator model.csv | cut -d' ' -f2)" -0.9 0.04
    assert_near "$(value noise_deviation model.csv)" "0.1 * sqrt(4 / 3)" 0.005
}

@test "gross errors get a doubt, and --robust lists them and leaves them out" {
    system 500 0.05 "$PLANT y = s + (k == 99) * 1e9 - (k == 300) * 3" >record.csv
    run hammerstein-fit record.csv --poles 2 --only doubts
    assert_line --regexp '^doubts,.*outliers'
    assert_output --partial "sample 100"
    hammerstein-fit record.csv --poles 2 --robust --strict -o model.csv
    assert_near "$(value noise_deviation model.csv)" 0.05 0.004
    assert_equal "$(tensor-cat model.csv --only outliers -f plain | cut -d, -f2 | paste -sd ' ')" "sample 100 301"
}

@test "experiments share a model, and a record to validate on has no say in it" {
    system 900 0.05 's = 0.95 * s + 0.2 * (u[k-1] + u[k-1]^2); y = s' >all.csv
    for i in 1 2 3; do sed -n "1p; $((300 * i - 200)),+119p" all.csv >"part$i.csv"; done
    hammerstein-fit part1.csv part2.csv --poles 1 -q -o model.csv
    assert_near "$(part denominator1 model.csv | cut -d' ' -f2)" -0.95 0.002
    assert_number "$(value samples model.csv)" 'v >= 236'
    hammerstein-fit part1.csv part2.csv --poles 1 --validate part3.csv -q -o validated.csv
    assert_equal "$(part coefficients1 validated.csv)" "$(part coefficients1 model.csv)"
    assert_near "$(value validation_fit_percent validated.csv)" \
        "$(hammerstein-sim model.csv part3.csv -q | value fit_percent)" 1e-9
    sed -i '8s/^[^,]*//' part2.csv
    assert_refused 3 "record 2: input 1 is missing at sample 7" hammerstein-fit part1.csv part2.csv
}

@test "a useless model says so, and points to --auto" {
    system 500 1 'y = 0' >noise.csv
    assert_equal "$(hammerstein-fit noise.csv -q | value doubts)" poor-fit
    assert_number "$(hammerstein-fit noise.csv -q | value fit_percent)" 'v >= 0'
    system 500 0.1 'y = 1.6 * y1 - 0.96 * y2 + u[k-1]; y2 = y1; y1 = y' >resonant.csv
    run -0 hammerstein-fit resonant.csv --only doubts
    assert_output --regexp "a model with poles .* try --auto"
    system 500 0.1 'y = u[k-1] + u[k-1]^2' >bent.csv
    run -0 hammerstein-fit bent.csv --degree 1 --lags 1 --delay 1 --only doubts
    assert_output --partial "the past inputs explain"
    assert_line doubts,poor-fit
}

@test "the families of plants are identified or flagged" {
    "$PYTHON" -B "$ROOT/scripts/reliability/run.py" . --quick hammerstein
}

@test "--auto comes near the best known models of public records" {
    need_data
    while read -r least file options; do
        # shellcheck disable=SC2086 # the options are several words
        hammerstein-fit "$DATA/records/$file" $options --auto -q -o model.csv
        assert_number "$(value validation_fit_percent model.csv)" "v >= $least"
    done <<'END'
92.8 arm.csv --train 700
44.7 flutter.dat --train 512
65.2 drive.mat -u u1 -y z1 --train 250
69.6 generator.csv --train 500
70 tclab.csv -u 2,3 -y 4 --train 400
END
    hammerstein-fit "$DATA/records/tclab_step.csv" -u Q1 -y T1 --auto -q -o model.csv
    assert_near "$(value dead_time model.csv)" 19 2
    assert_near "$(value gain model.csv)" 0.688 0.005
    assert_near "$(part time_constants model.csv)" 146 3
}
