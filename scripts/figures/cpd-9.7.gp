set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.7: both followed by ALS' \
    'noise level σ_N' 'mean error in U^{(1)}' '2 10 100' 'sgsd_als evd_als' 'SGSD+ALS EVD+ALS'
