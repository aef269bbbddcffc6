/* The choice of a model's orders. Everything here is in scratch memory. */
#ifndef ML_HAMMERSTEIN_SEARCH_H
#define ML_HAMMERSTEIN_SEARCH_H

#include "hammerstein/training.h"

/* candidate.c */

/* A fitted model, and what it is judged by. */
typedef struct {
    ml_hammerstein_model model;
    gsl_vector states;
    size_t samples; /* 0 if there is no model yet */
    double squares, deviance;
    double parameters, surcharge; /* the second is for slow modes */
    double inflation; /* so many samples count as one, since the residuals are correlated */
} ml_candidate;

/* All the candidates of a search are fitted to the same samples. */
typedef struct {
    ml_training t;
    size_t least_delay;
    size_t most_lags;         /* to which a numerator may grow; 0 for any */
    const size_t *only_input; /* whose orders may move; NULL for all */
    double *work_left;        /* shared with the searches that branch off */
    ml_candidate best;
} ml_search;

/* The same search, without a best model. */
ml_search ml_branch_off(const ml_search *s);

/* Whether to stop. A search without a model never does, except on failure. */
bool ml_is_spent(const ml_search *s);

/* Schwarz's criterion, on the effective number of samples. */
bool ml_outranks(const ml_candidate *a, const ml_candidate *b);

/* Each returns whether the model has become the best. The last two fit it first; a neighbour of the
 * best is given up as soon as it lags behind. */
bool ml_offer_candidate(ml_search *s, const ml_candidate *candidate);
bool ml_try_start(ml_search *s, ml_hammerstein_model *model);
bool ml_try_neighbour(ml_search *s, ml_hammerstein_model *model);

/* ml_fit_linear_part(), with its work counted. */
double ml_rate_start(const ml_search *s, ml_hammerstein_model *model);

/* Refines the few with the least ratings, and spoils the ratings. */
void ml_try_best_starts(ml_search *s, ml_hammerstein_model *models, double *ratings, size_t count);

ml_hammerstein_model ml_copy_best(const ml_search *s);
ml_signals ml_best_signals(const ml_search *s);
bool ml_leaves_white_noise(const ml_search *s);

/* choose.c */

typedef struct {
    ml_hammerstein_model model; /* near its minimum */
    bool at_rest, drift, balanced;
} ml_choice;

/* The model that the options ask for, with all that they leave open chosen. */
ml_choice ml_choose_model(const ml_training *t);

/* After a short search, the error to be expected with poles or g, over that of this plain model. */
double ml_error_of_richer_model(const ml_training *t, const ml_choice *plain);

/* Whether any input may have poles; or with `open`, has their number left to the search. */
bool ml_any_poles(const ml_training *t, bool open);

/* The filters and f, by the error of simulation. `fir` may be NULL if poles are allowed. */
void ml_choose_filters(ml_search *s, const ml_hammerstein_model *fir);

/* complexity.c */

/* Those that all the models of a search have are left out. */
double ml_count_parameters(const ml_training *t, const ml_hammerstein_model *model);

/* In parameters, for the filters whose number of poles is open. */
double ml_charge_slow_modes(const ml_training *t, const ml_hammerstein_model *model);

/* excerpts.c */

/* The start of each experiment, with about so many outputs in all, or as many more as it takes for
 * the inputs to move often. */
ml_training ml_head_of(const ml_training *t, size_t samples);

/* Every so many inputs, with the means of the outputs between them. */
ml_training ml_decimate(const ml_training *t, size_t factor);

/* One experiment for ml_fit_fir(), freed of any drift or integrator. */
ml_training ml_join_experiments(const ml_training *t);

/* fir.c */

/* The best model without poles, with the orders that the options leave open chosen. */
ml_hammerstein_model ml_fit_fir(const ml_training *experiments);

/* scan.c */

/* A search among models with one pole and one lag, on the record decimated by this factor. */
ml_search ml_first_order_search(const ml_search *s, size_t factor);

/* A model with one pole for each input that may have poles; its other orders may not be the stated
 * ones. The delays of `fir`, unless that is NULL, are among those that are tried. */
ml_candidate ml_scan_first_order(const ml_search *s, const ml_hammerstein_model *fir);

/* starts.c */

/* Tries filters with these numbers of poles in place of the source's. An input whose number is
 * ML_HAMMERSTEIN_AUTO keeps its filter. */
void ml_try_poles(ml_search *s, const ml_candidate *source, const size_t *poles);

/* moves.c. These change what the options leave open, while that improves the best model. */

/* The numerators and the orders of f, g and D; and with the second, the poles too. */
void ml_move_orders(ml_search *s);
void ml_move_orders_and_poles(ml_search *s);

void ml_try_splines(ml_search *s);

/* Gives each of several inputs a turn, with work of its own. */
void ml_settle_each_input(ml_search *s);

/* Whether the best model has a minimum nearby, and does not slide off towards the unit circle. */
bool ml_has_minimum(const ml_search *s);

/* If the best model has no minimum, takes one with fewer poles that has, and fits nearly as well.
 */
void ml_drop_loose_poles(ml_search *s);

/* Changes the basis of a branch, and keeps f as well as it can. */
void ml_change_basis(const ml_training *t, size_t input, ml_basis basis, size_t order,
                     ml_hammerstein_branch *branch);

/* trend.c */

void ml_choose_trend(ml_search *s);

/* step.c */

/* Settles on one or two poles for a step test, unless the best model is clearly better. */
void ml_prefer_low_order(ml_search *s);

/* sensor.c */

/* A search among models with an output nonlinearity, started from the best one without. */
ml_search ml_start_output_map(const ml_search *s);

#endif
