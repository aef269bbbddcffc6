set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.10: the time of ALS from ten random starts' \
    'noise level σ_N' 'seconds for 50 runs' '2 10 100' 'als sgsd' 'ALS SGSD'
