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

/* Those of the model's status and doubts that bear on scores, with a warning. The model is the
 * input. */
ml_doubts doubts_of_model(void);

/* Reads the other operands into the options, with their axes matched to those of the model. */
void read_new_samples(const ml_cp_model *model, bool may_regrid, ml_cp_scores_options *options,
                      sample_set *samples);

/* Replaces options->A by its values at the model's labels of the mode. Both lists are numbers. */
void regrid_samples(ml_cp_scores_options *options, size_t mode, const ml_entry *fitted,
                    const ml_entry *measured);

/* Concentrations, and beside them the scores of the samples that they are for. */
typedef struct {
    const gsl_matrix *scores, *known;
    const char *const *compounds;
} standards;

/* Reads the table at the path, and looks each of its rows up in the sets, in turn. */
standards read_standards(const char *path, const sample_set *sets, size_t set_count);

#endif
