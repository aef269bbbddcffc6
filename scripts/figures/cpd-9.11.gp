set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.11: the time of ALS from an algebraic start' \
    'noise level σ_N' 'seconds for 50 runs' '2 10 100' 'sgsd_als evd_als' 'SGSD+ALS EVD+ALS'
