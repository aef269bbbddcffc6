/* The parts of cpd-scores. */
#ifndef CPD_SCORES_PARTS_H
#define CPD_SCORES_PARTS_H

#include <multilin/scores.h>

#include "cli/cli.h"

typedef struct {
    const char *source;
    const ml_entry *labels; /* NULL if the samples have no names */
    const gsl_matrix *scores;
} sample_set;

/* Reads the first operand, and sets the options that the model records. own->source is set only if
 * the model has samples of its own. */
ml_cp_model read_model(ml_cp_scores_options *options, sample_set *own);

/* Reads the other operands into the options, with their axes matched to those of the model. */
void read_new_samples(const ml_cp_model *model, ml_cp_scores_options *options, sample_set *samples);

/* Concentrations, and beside them the scores of the samples that they are for. */
typedef struct {
    const gsl_matrix *scores, *known;
    const char *const *compounds;
} standards;

/* Reads the table at the path, and looks each of its rows up in the sets, in turn. */
standards read_standards(const char *path, const sample_set *sets, size_t set_count);

#endif
