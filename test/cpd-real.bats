#!/usr/bin/env bats
# Public data sets, against the lowest errors that independent searches found.
load helpers

# reaches FILE BEST OPTION...: for two seeds, the second with the modes in another order.
reaches() {
    need_data
    local file=$DATA/tensors/$1.npy best=$2 order=3,1,2
    shift 2
    [[ $file != *il2* ]] || order=4,2,1,3
    cpd-sgsd "$@" "$file" >first.csv
    tensor-cat --permute $order "$file" -f npz | cpd-sgsd --seed 2 "$@" >second.csv
    assert_number "$(value rel_error first.csv)" "v < $best + 1e-6"
    assert_number "$(value rel_error second.csv)" "v < $best + 1e-6"
}

@test "tongue at rank 2" { reaches tongue_centred 0.27169252 -r 2; }
@test "amino at rank 3, nonnegative" { reaches amino 0.02514112 -r 3 --nonneg; }
@test "amino at rank 4" { reaches amino 0.02140486 -r 4; }
@test "bread at rank 2" { reaches bread 0.48671076 -r 2; }
@test "bread at rank 3" { reaches bread 0.43601194 -r 3; }
@test "covid19 at rank 2" { reaches covid19 0.50589826 -r 2; }
@test "sugar at rank 3" { reaches sugar 0.05729918 -r 3; }
@test "sugar at rank 4, nonnegative" { reaches sugar 0.03428551 -r 4 --nonneg; }
@test "il2 at rank 3, nonnegative" { reaches il2 0.24978947 -r 3 --nonneg; }

@test "amino at rank 3 gives the emission peaks and the concentrations" {
    reaches amino 0.02504852 -r 3
    tensor-cat first.csv -o model.npz
    "$PYTHON" -c 'import sys, numpy as np
model, known = np.load("model.npz"), np.load(sys.argv[1])
assert sorted(250 + model["U2"].argmax(0)) == [286, 305, 358]
assert np.corrcoef(model["U1"].T, known.T)[:3, 3:].max(0).min() > 0.998' "$DATA/tensors/amino_concentrations.npy"
}

@test "amino has rank 3" {
    need_data
    assert_equal "$(cpd-rank "$DATA/tensors/amino.npy" | value rank)" 3
    assert_equal "$(cpd-sgsd -q "$DATA/tensors/amino.npy" | value rank)" 3
}

@test "covid19 and il2 at rank 3 are degenerate, and the message says what to try" {
    need_data
    run -1 cpd-sgsd -r 3 "$DATA/tensors/covid19.npy"
    assert_line status,degenerate
    assert_output --regexp 'terms 1 and 2 diverge.*try'
    assert_near "$(value rel_error <<<"$output")" 0.46969 5e-6
    run -1 cpd-sgsd -r 3 "$DATA/tensors/il2.npy"
    assert_line status,degenerate
    assert_near "$(value rel_error <<<"$output")" 0.23630 1e-5
}

@test "water at rank 4 with --unimodal has single-peaked emission spectra" {
    need_data
    cpd-sgsd -r 4 --nonneg --unimodal 2 "$DATA/tensors/water_coarse.npz" -o model.npz
    "$PYTHON" -c 'import numpy as np
model = np.load("model.npz")
for u in model["U2"].T:
    assert (np.diff(u[: u.argmax() + 1]) >= 0).all() and (np.diff(u[u.argmax() :]) <= 0).all()
assert model["U2"].min() >= 0 and model["rel_error"] < 0.075'
}

@test "a rank whose term runs off into removed scatter does not end the choice of the rank" {
    need_data
    cpd-rank --nonneg --max-rank 5 "$DATA/tensors/water_coarse.npz" -o ranks.csv
    grep -qx degenerate ranks.csv
    assert_equal "$(value rank <ranks.csv)" 4
}
