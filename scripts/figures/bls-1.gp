set multiplot layout 1,2
call 'scripts/figures/bls-history.gp' 'well' 'Well conditioned, x_1 = 1' 5
call 'scripts/figures/bls-history.gp' 'ill' 'Ill conditioned, x_1 = 1' 5
unset multiplot
