/* Two CP models, which need not have the same samples, grids or rank. */
#include <math.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/labels.h"
#include "io/text/labels.h"
#include "tensor-diff/axes.h"
#include "tensor-diff/compare.h"
#include "tensor/kruskal.h"

/* The modes that are compared. */
typedef struct {
    ml_cp_model reference, model;
    entry_pair *factors[ML_MAX_ORDER];
} model_pair;

static const gsl_matrix *as_matrix(const entry_pair *pair, const ml_entry *entry)
{
    size_t cells = ml_tensor_size(&entry->values);
    if (entry->values.order > 2 || cells == 0)
        refuse(pair);
    size_t rows = entry->values.order > 0 ? entry->values.shape[0] : 1;
    gsl_matrix *U = cli_alloc(1, sizeof *U);
    *U = ml_as_matrix(entry->values.data, rows, cells / rows);
    return U;
}

static const gsl_vector *as_vector(const ml_entry *entry)
{
    gsl_vector *v = cli_alloc(1, sizeof *v);
    *v = ml_as_vector(entry->values.data, ml_tensor_size(&entry->values));
    return v;
}

static bool holds(const ml_bundle *bundle, const ml_entry *entry)
{
    return ml_bundle_find(bundle, entry->name) == entry;
}

/* A factor with the labels of the input that it is in. */
static labelled_factor factor_of(const comparison *c, const entry_pair *pair, const ml_entry *entry,
                                 size_t mode)
{
    labelled_factor factor = {.U = as_matrix(pair, entry)};
    const ml_entry *labels = cli_as_labels(
        ml_bundle_find(holds(c->input, entry) ? c->input : c->references, ml_labels_name(mode)));
    if (labels && labels->text_count == factor.U->size1)
        factor.labels = labels;
    return factor;
}

/* Samples are compared only if they are the same ones: in another order, or under other names. */
static bool share_samples(comparison *c, labelled_factor *a, labelled_factor *b)
{
    size_t count = a->U->size1;
    labelled_factor shared[] = {*a, *b};
    bool comparable = count == b->U->size1 && a->labels && b->labels;
    if (comparable && share_rows(&shared[0], &shared[1], false) && shared[0].U->size1 == count) {
        *a = shared[0];
        *b = shared[1];
        c->axes_differ = true;
        return true;
    }
    if (comparable && have_the_same_scores(a->U, b->U)) {
        cli_warn("the samples have other names but much the same scores, so U1 is compared row by "
                 "row; if they are other samples, leave mode 1 out with --modes");
        return true;
    }
    cli_warn("the models have different samples in mode 1, so U1 and weights are not compared");
    c->axes_differ = c->weights_differ = true;
    return false;
}

static void share_axis(comparison *c, const entry_pair *pair, size_t mode, labelled_factor *a,
                       labelled_factor *b)
{
    size_t rows[] = {a->U->size1, b->U->size1};
    bool labelled = a->labels && b->labels;
    if (labelled && !rows_keep_their_places(a, b) && share_rows(a, b, true)) {
        bool whole = a->U->size1 == rows[0] && a->U->size1 == rows[1];
        cli_warn("the models differ in %s, so %s is compared at %zu points of their %zu and %zu, "
                 "interpolated where need be%s",
                 ml_labels_name(mode), pair->entry->name, a->U->size1, rows[0], rows[1],
                 whole ? "" : "; weights are not compared");
        c->axes_differ = true;
        c->weights_differ |= !whole;
    } else if (rows[0] == rows[1]) {
        cli_warn("the models differ in %s, but %s is compared row by row", ml_labels_name(mode),
                 pair->entry->name);
    } else {
        refuse(pair);
    }
}

/* Adds the mode, unless it is that of different samples and the models have more to compare. */
static void add_mode(comparison *c, entry_pair *pair, size_t mode, model_pair *m)
{
    labelled_factor a = factor_of(c, pair, pair->reference, mode),
                    b = factor_of(c, pair, pair->entry, mode);
    if (a.labels && b.labels ? !ml_same_labels(a.labels, b.labels) : a.U->size1 != b.U->size1) {
        if (mode > 0 || !find_pair(c, "U2") || c->modes & ml_mode(0))
            share_axis(c, pair, mode, &a, &b);
        else if (!share_samples(c, &a, &b))
            return;
    }
    size_t n = m->model.order++;
    m->reference.order++;
    m->factors[n] = pair;
    m->reference.U[n] = a.U;
    m->model.U[n] = b.U;
    m->reference.rank = m->reference.U[0]->size2;
    m->model.rank = m->model.U[0]->size2;
}

static model_pair pair_models(comparison *c)
{
    model_pair m = {0};
    for (size_t n = 0; n < ML_MAX_ORDER; n++) {
        entry_pair *pair = find_pair(c, ml_factor_name(n));
        if (!pair && c->modes & ml_mode(n))
            cli_fail(CLI_EXIT_INPUT, "--modes: the models do not both have %s", ml_factor_name(n));
        if (pair && c->modes && !(c->modes & ml_mode(n)))
            c->axes_differ = c->weights_differ = true;
        else if (pair)
            add_mode(c, pair, n, &m);
    }
    return m;
}

static void put_congruence(const model_pair *m, const ml_cp_matching *matching)
{
    const char **names = cli_alloc(m->model.order, sizeof *names);
    gsl_matrix *congruence = ml_matrix_copy(cli_work(), matching->cosines);
    gsl_vector *partners = ml_vector(cli_work(), m->reference.rank);
    cli_check(cli_work()->status);
    for (size_t n = 0; n < m->model.order; n++)
        names[n] = m->factors[n]->entry->name;
    for (size_t r = 0; r < m->reference.rank; r++) {
        size_t partner = matching->partner[r];
        partners->data[r] = partner == ML_NO_PARTNER ? NAN : (double)partner + 1;
        for (size_t n = 0; n < m->model.order; n++)
            ML_AT(congruence, r, n) = fmin(1, fabs(ML_AT(congruence, r, n)));
    }
    cli_put_table("congruence", congruence, names);
    cli_put_vector("partners", partners);
}

bool compare_models(comparison *c)
{
    model_pair m = pair_models(c);
    if (m.model.order == 0)
        return false;
    entry_pair *weights = find_pair(c, "weights");
    if (weights) {
        m.reference.weights = as_vector(weights->reference);
        m.model.weights = as_vector(weights->entry);
    }
    ml_cp_matching matching;
    cli_check(ml_cp_match(cli_context(), &m.reference, &m.model, &matching));
    *cli_lasting() = matching.memory;
    if (weights && !c->weights_differ)
        put_error(c, weights, matching.weights_error);
    for (size_t n = 0; n < m.model.order; n++)
        put_error(c, m.factors[n], matching.factor_error[n]);
    cli_put_number("factor_match", matching.factor_match);
    put_congruence(&m, &matching);
    return true;
}
