#include "tensor-diff/compare.h"

#include <math.h>
#include <string.h>

#include "cli/cli.h"
#include "io/annotations.h"
#include "io/text/labels.h"
#include "tensor/kruskal.h"

entry_pair *find_pair(const comparison *c, const char *name)
{
    for (entry_pair *pair = c->pairs; pair < c->pairs + c->count; pair++)
        if (strcmp(pair->entry->name, name) == 0 && ml_has_values(pair->entry) &&
            ml_has_values(pair->reference))
            return pair;
    return NULL;
}

void put_error(comparison *c, entry_pair *pair, double error)
{
    cli_put_number(cli_format("%s_error", pair->entry->name), error);
    c->largest = fmax(c->largest, error);
    pair->done = true;
}

_Noreturn void refuse(const entry_pair *pair)
{
    cli_fail(CLI_EXIT_INPUT, "%s: %s is %s, but %s in %s is %s; compare like with like",
             pair->entry->source, pair->entry->name, ml_entry_text(pair->entry).text,
             pair->reference->name, pair->reference->source, ml_entry_text(pair->reference).text);
}

/* The shape without its modes of length 1: a vector equals a row or a column. */
static ml_tensor squeezed(const ml_entry *entry)
{
    ml_tensor shape = {0};
    for (size_t n = 0; n < entry->values.order; n++)
        if (entry->values.shape[n] != 1)
            shape.shape[shape.order++] = entry->values.shape[n];
    return shape;
}

/* The error of `factor` times the entry. A cell that is missing or infinite on one side only makes
 * it at least 1. */
static double relative_error(const entry_pair *pair, double factor)
{
    ml_tensor shape = squeezed(pair->entry), reference_shape = squeezed(pair->reference);
    if (!ml_same_shape(&shape, &reference_shape))
        refuse(pair);
    const double *a = pair->entry->values.data, *b = pair->reference->values.data;
    double difference = 0, norm = 0, least = 0;
    for (size_t i = 0, cells = ml_tensor_size(&shape); i < cells; i++)
        if (isfinite(a[i]) && isfinite(b[i])) {
            difference = hypot(difference, factor * a[i] - b[i]);
            norm = hypot(norm, b[i]);
        } else if (a[i] != b[i] && !(isnan(a[i]) && isnan(b[i]))) {
            least = 1;
        }
    if (least > 0)
        cli_warn("%s has missing or infinite cells where its reference does not, or the reverse",
                 pair->entry->name);
    return fmax(least, norm > 0 ? difference / norm : difference);
}

/* (x, y) and (x / alpha, alpha y) are the same solution. y sets alpha. */
static bool compare_bilinear(comparison *c)
{
    entry_pair *x = find_pair(c, "x"), *y = find_pair(c, "y");
    if (!x || !y)
        return false;
    size_t n = ml_tensor_size(&y->entry->values);
    if (n != ml_tensor_size(&y->reference->values))
        refuse(y);
    gsl_matrix u = ml_as_matrix(y->entry->values.data, n, 1);
    gsl_matrix v = ml_as_matrix(y->reference->values.data, n, 1);
    double alpha = copysign(ml_frobenius(&v) / ml_frobenius(&u), ml_column_cosine(&u, 0, &v, 0));
    if (!isnormal(alpha))
        alpha = 1;
    put_error(c, x, relative_error(x, 1 / alpha));
    put_error(c, y, relative_error(y, alpha));
    return true;
}

static bool same_texts(const ml_entry *a, const ml_entry *b)
{
    return ml_is_labels_name(a->name) ? ml_same_labels(a, b) : ml_same_content(a, b);
}

bool only_describes(const ml_entry *entry)
{
    return ml_is_annotation(entry) && !ml_is_labels_name(entry->name);
}

/* Such as nonneg_modes. */
static bool is_constraint(const ml_entry *entry)
{
    const char *ending = strrchr(entry->name, '_');
    return ending && strcmp(ending, "_modes") == 0;
}

bool is_passed_over(const comparison *c, const ml_entry *entry)
{
    return strcmp(entry->name, "seconds") == 0 ||
           (c->has_solutions && (entry->kind != ML_ARRAY || is_constraint(entry))) ||
           (only_describes(entry) && !c->exact && c->count > 1);
}

/* Two grids of as many numbers have a distance, although what lies on them has none. */
static bool is_comparable(const comparison *c, const entry_pair *pair)
{
    const ml_entry *entry = pair->entry, *reference = pair->reference;
    return !c->axes_differ || (ml_is_labels_name(entry->name) && ml_has_values(reference) &&
                               !c->modes && ml_same_shape(&entry->values, &reference->values));
}

double compare(comparison *c)
{
    c->largest = NAN;
    c->has_solutions = !c->exact && compare_bilinear(c);
    c->has_solutions |= !c->exact && compare_models(c);
    for (entry_pair *pair = c->pairs; pair < c->pairs + c->count; pair++) {
        const ml_entry *entry = pair->entry;
        if (pair->done || is_passed_over(c, entry) || !is_comparable(c, pair))
            continue;
        if (ml_has_values(entry) != ml_has_values(pair->reference))
            refuse(pair);
        put_error(c, pair,
                  ml_has_values(entry) ? relative_error(pair, 1)
                                       : !same_texts(entry, pair->reference));
    }
    return c->largest;
}
