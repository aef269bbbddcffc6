set multiplot layout 1,2
call 'scripts/figures/bls-history.gp' 'ill' 'Test 1: ill conditioned, no noise' 5
call 'scripts/figures/bls-history.gp' 'ill-noisy' 'Test 1: ill conditioned, noise 0.1' 5
unset multiplot
