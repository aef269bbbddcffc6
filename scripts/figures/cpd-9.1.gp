set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.1: accuracy on 3×3×3 tensors' \
    'noise level σ_N' 'mean error in U^{(1)}' '3 30 100' 'jacobi qz matched' 'Jacobi QZ Jacobi+LS'
