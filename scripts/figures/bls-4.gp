set multiplot layout 1,2
call 'scripts/figures/bls-history.gp' 'random' 'Test 2: noise 0.001' 5
call 'scripts/figures/bls-history.gp' 'random-noisy' 'Test 2: noise 0.1' 6
unset multiplot
