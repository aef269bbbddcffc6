set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.6: the SGSD against one EVD' \
    'noise level σ_N' 'mean error in U^{(1)}' '2 10 100' 'sgsd evd' 'SGSD EVD'
