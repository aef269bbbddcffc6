/* Small changes to the best model of a search. Each returns whether one has improved it. */
#include <math.h>

#include "hammerstein/criteria.h"
#include "hammerstein/search/search.h"

static bool try_window(ml_search *s, size_t input, long later, long longer)
{
    const ml_hammerstein_orders *stated = &s->t.orders[input];
    const ml_hammerstein_branch *now = &s->best.model.branches[input];
    long delay = (long)now->delay + later, lags = (long)now->numerator.size + longer;
    if (delay < (long)s->least_delay || lags < 1 ||
        (later && stated->delay != ML_HAMMERSTEIN_AUTO) ||
        (longer && stated->lags != ML_HAMMERSTEIN_AUTO))
        return false;
    if (longer > 0 && s->most_lags > 0 && (size_t)lags > s->most_lags)
        return false;
    ml_hammerstein_model model = ml_copy_best(s);
    if (ml_is_spent(s))
        return false;
    ml_hammerstein_branch *branch = &model.branches[input];
    if (longer == 0)
        branch->delay = (size_t)delay;
    ml_set_window(s->t.data.work, branch, (size_t)delay, (size_t)lags);
    /* The static gain is kept, since the slow poles and f are tuned to it. */
    double lost = gsl_vector_sum(&now->numerator) - gsl_vector_sum(&branch->numerator);
    gsl_vector_add_constant(&branch->numerator, lost / (double)lags);
    return ml_try_neighbour(s, &model);
}

/* Lags come and go at either end of the numerator, and it shifts by ever longer strides. */
static bool move_window(ml_search *s, size_t input)
{
    static const long moves[][2] = {{0, -1}, {1, -1}, {0, 1}, {-1, 1}, {0, 2}, {-2, 2}};
    for (size_t i = 0; i < sizeof moves / sizeof *moves; i++)
        if (try_window(s, input, moves[i][0], moves[i][1]))
            return true;
    long reach = (long)ml_reach(&s->best.model.branches[input]);
    long spare = (long)s->best.model.branches[input].numerator.size - 1;
    if (spare > 1 && (try_window(s, input, 0, -spare) || try_window(s, input, spare, -spare)))
        return true;
    bool moved = false;
    for (long stride = 1; stride <= reach + 3; stride *= 3)
        for (long sign = -1; sign <= 1; sign += 2)
            while (try_window(s, input, sign * stride, 0))
                moved = true;
    return moved;
}

void ml_change_basis(const ml_training *t, size_t input, ml_basis basis, size_t order,
                     ml_hammerstein_branch *branch)
{
    ml_work *work = t->data.work;
    const ml_levels *levels = &t->levels[input];
    const ml_hammerstein_branch old = *branch;
    branch->basis = basis;
    ml_set_basis(work, branch, order, levels);
    size_t size = branch->coefficients.size, stride = 1 + levels->count / FEW_LEVELS / 2;
    gsl_vector u = {1 + (levels->count - 1) / stride, stride, levels->values, NULL, 0};
    ml_mark mark = ml_work_mark(work);
    gsl_matrix *columns = ml_matrix(work, size + 1, u.size);
    if (ml_failed(work))
        return;
    gsl_matrix Phi = ml_block(columns, 0, 0, size, u.size);
    gsl_vector f = ml_row(columns, size);
    ml_basis_values(branch, &u, &Phi);
    ml_nonlinearity(work, &old, &u, f.data);
    gsl_vector_add_constant(&f, -old.bias);
    gsl_matrix *rows = ml_transposed(work, columns);
    if (rows)
        ml_regress(work, rows, &branch->coefficients);
    ml_release(work, mark);
}

static size_t order_of(const ml_hammerstein_branch *branch)
{
    return ml_basis_order(branch->basis, branch->coefficients.size);
}

/* Knots move when their number changes, so a spline's error does not fall steadily with it. */
static bool move_order(ml_search *s, size_t input)
{
    ml_basis basis = s->best.model.branches[input].basis;
    size_t start = order_of(&s->best.model.branches[input]), least = ml_least_order(basis);
    size_t highest = ml_highest_order(&s->t, input, basis);
    size_t patience = ml_is_spline(basis) ? ORDER_PATIENCE : ORDER_PATIENCE / 2;
    if (ml_given_order(&s->t, input, basis) != ML_HAMMERSTEIN_AUTO)
        return false;
    size_t best = start, lowest = start > least + patience ? start - patience : least;
    for (size_t order = lowest; order <= ml_min(highest, best + patience) && !ml_is_spent(s);
         order++) {
        if (order == start)
            continue;
        ml_hammerstein_model model = ml_copy_best(s);
        if (!ml_failed(s->t.data.work))
            ml_change_basis(&s->t, input, basis, order, &model.branches[input]);
        best = ml_try_neighbour(s, &model) ? order : best;
    }
    return best != start;
}

/* Tries the neighbouring degrees of g, which also lays it on the present range of s. */
static bool move_output_degree(ml_search *s)
{
    size_t degree = s->best.model.output.coefficients.size;
    if (degree == 0 || s->t.options->output_degree != ML_HAMMERSTEIN_AUTO || ml_is_spent(s))
        return false;
    ml_signals signals = ml_best_signals(s);
    for (size_t other = ml_max(degree, 3) - 2; other <= ml_min(degree + 2, HIGHEST_OUTPUT_DEGREE);
         other++) {
        if (other == degree)
            continue;
        ml_hammerstein_model model = ml_copy_best(s);
        ml_fit_output_map(&s->t.data, &signals, other, &model);
        if (ml_try_neighbour(s, &model))
            return true;
    }
    return false;
}

static bool move_noise_order(ml_search *s)
{
    size_t order = ml_noise_order(&s->best.model);
    if (order == 0 || s->t.options->noise_order != ML_HAMMERSTEIN_AUTO || ml_is_spent(s))
        return false;
    ml_signals signals = ml_best_signals(s);
    ml_hammerstein_model model = ml_copy_best(s);
    model.noise = ml_fit_noise(s->t.data.work, &signals.residual, ML_HAMMERSTEIN_AUTO);
    return ml_noise_order(&model) != order && ml_try_neighbour(s, &model);
}

void ml_move_orders(ml_search *s)
{
    bool moved = true;
    for (size_t round = 0; round < MOST_DESCENTS && moved && !ml_is_spent(s); round++) {
        moved = move_output_degree(s);
        for (size_t p = 0; p < s->t.inputs && !ml_is_spent(s); p++) {
            if (s->only_input && *s->only_input != p)
                continue;
            moved |= move_order(s, p);
            for (size_t step = 0; step < LONGEST_SPAN && !ml_is_spent(s) && move_window(s, p);
                 step++)
                moved = true;
        }
        moved |= move_noise_order(s);
    }
}

/* A search of its own settles the other orders before the new poles are judged. */
static ml_candidate with_poles(const ml_search *s, size_t input, size_t count)
{
    size_t *poles = ml_alloc(s->t.data.work, s->t.inputs, sizeof *poles);
    if (ml_is_spent(s))
        return (ml_candidate){0};
    for (size_t p = 0; p < s->t.inputs; p++)
        poles[p] = p == input ? count : ML_HAMMERSTEIN_AUTO;
    ml_search other = ml_branch_off(s);
    other.most_lags = ml_max(count + SPARE_LAGS, s->best.model.branches[input].numerator.size + 1);
    other.only_input = &input;
    ml_try_poles(&other, &s->best, poles);
    ml_move_orders(&other);
    return other.best;
}

static bool try_pole_count(ml_search *s, size_t input, size_t count)
{
    ml_candidate candidate = with_poles(s, input, count);
    return ml_offer_candidate(s, &candidate);
}

bool ml_has_minimum(const ml_search *s)
{
    ml_hammerstein_model model = ml_copy_best(s);
    ml_limits limits = {CONFIRMING_ITERATIONS, FINAL_STEP, INFINITY, false};
    return ml_minimize_errors(&s->t.data, &model, limits).stop == ML_CONVERGED &&
           ml_charge_slow_modes(&s->t, &model) <= s->best.surcharge;
}

void ml_drop_loose_poles(ml_search *s)
{
    bool open = ml_any_poles(&s->t, true);
    ml_search fewer = *s;
    for (size_t round = 0; open && round <= POLE_PATIENCE && !ml_is_spent(s); round++) {
        if (ml_has_minimum(&fewer)) {
            *s = fewer;
            return;
        }
        ml_search next = ml_branch_off(s);
        for (size_t p = 0; p < s->t.inputs && !ml_is_spent(s); p++) {
            size_t count = ml_poles(&fewer.best.model.branches[p]);
            if (s->t.orders[p].poles != ML_HAMMERSTEIN_AUTO || count == 0)
                continue;
            ml_candidate candidate = with_poles(&fewer, p, count - 1);
            ml_offer_candidate(&next, &candidate);
        }
        if (next.best.samples == 0 || next.best.squares > MOST_SIMULATION_LOSS * s->best.squares)
            return;
        fewer = next;
    }
}

static bool move_poles(ml_search *s, size_t input)
{
    size_t count = ml_poles(&s->best.model.branches[input]);
    if (s->t.orders[input].poles != ML_HAMMERSTEIN_AUTO)
        return false;
    /* A long numerator may stand for a resonance, which one pole does not help. */
    bool long_numerator = s->best.model.branches[input].numerator.size > count + 2 + SPARE_LAGS;
    return (long_numerator && count + 2 <= HIGHEST_POLES && try_pole_count(s, input, count + 2)) ||
           (count > 0 && try_pole_count(s, input, count - 1)) ||
           (count > 2 && try_pole_count(s, input, count - 2)) ||
           (count < HIGHEST_POLES && try_pole_count(s, input, count + 1));
}

void ml_move_orders_and_poles(ml_search *s)
{
    ml_move_orders(s);
    bool moved = true;
    for (size_t round = 0; round < MOST_DESCENTS && moved; round++) {
        moved = false;
        for (size_t p = 0; p < s->t.inputs && !ml_is_spent(s); p++)
            moved |= move_poles(s, p);
    }
}

/* An input without effect has a filter that follows the noise, from which small moves do not lead
 * away. This tries the least that the options allow it. */
static bool try_bare_branch(ml_search *s, size_t input)
{
    const ml_hammerstein_orders *stated = &s->t.orders[input];
    ml_hammerstein_model model = ml_copy_best(s);
    if (ml_is_spent(s) || ml_given_or(stated->poles, 0) > 0 || ml_given_or(stated->lags, 1) > 1)
        return false;
    ml_hammerstein_branch *branch = &model.branches[input];
    branch->numerator.size = branch->denominator.size = 1;
    branch->numerator.data[0] = 1;
    branch->delay = ml_given_or(stated->delay, s->least_delay);
    if (ml_given_order(&s->t, input, branch->basis) == ML_HAMMERSTEIN_AUTO)
        ml_change_basis(&s->t, input, branch->basis, ml_least_order(branch->basis), branch);
    gsl_vector_set_zero(&branch->coefficients);
    return ml_try_start(s, &model);
}

/* Until here the inputs have had the same number of poles, which suits only the most demanding. */
void ml_settle_each_input(ml_search *s)
{
    for (size_t p = 0; p < s->t.inputs && s->t.inputs > 1 && !ml_failed(s->t.data.work); p++) {
        *s->work_left = STAGE_WORK;
        if (try_bare_branch(s, p))
            continue;
        ml_search turn = *s;
        turn.only_input = &p;
        ml_move_orders(&turn);
        for (size_t round = 0; round < MOST_DESCENTS && !ml_is_spent(s); round++)
            if (!move_poles(&turn, p))
                break;
        s->best = turn.best;
    }
}

/* All the inputs of a saved model have one kind of basis. Each spline starts out as rich as the
 * polynomial, and a line stays one. */
static void try_spline(ml_search *s, ml_basis basis)
{
    ml_hammerstein_model model = ml_copy_best(s);
    bool bent = false;
    for (size_t p = 0; p < model.inputs && !ml_is_spent(s); p++) {
        size_t size = model.branches[p].coefficients.size;
        if (basis == ML_CUBIC_SPLINE && s->t.levels[p].count < 4)
            return;
        bent |= size > 1;
        size = ml_max(size, ml_basis_size(basis, ml_least_order(basis)));
        ml_change_basis(&s->t, p, basis,
                        ml_min(ml_basis_order(basis, size), ml_highest_order(&s->t, p, basis)),
                        &model.branches[p]);
    }
    if (!bent || ml_is_spent(s))
        return;
    ml_search other = ml_branch_off(s);
    ml_try_start(&other, &model);
    for (size_t p = 0; p < model.inputs && !ml_is_spent(&other); p++)
        move_order(&other, p);
    /* The filters were tuned to the polynomial, which may have been too stiff. */
    if (other.best.squares < s->best.squares && ml_is_step_test(&s->t))
        ml_move_orders(&other);
    /* The best of many numbers of knots gains something by chance, which is charged here. */
    other.best.parameters++;
    if (ml_offer_candidate(s, &other.best)) {
        s->best.parameters--;
        ml_move_orders(s);
    }
}

void ml_try_splines(ml_search *s)
{
    if (!s->t.options->choose_basis)
        return;
    try_spline(s, ML_LINEAR_SPLINE);
    try_spline(s, ML_CUBIC_SPLINE);
}
