/* The parts of tensor-cat. */
#ifndef TENSOR_CAT_PARTS_H
#define TENSOR_CAT_PARTS_H

#include "cli/cli.h"

/* The array that the options work on. */
typedef struct labelled_array {
    const char *name;
    ml_tensor tensor;
    double *own; /* the same values, once they are a copy that may be changed */
    const char *const *labels[ML_MAX_ORDER]; /* NULL for a mode without */
    bool numeric[ML_MAX_ORDER];              /* the labels came as numbers, and are written so */
    size_t column_mode;                      /* from 1: its labels are a table's column names */
    bool picked[ML_MAX_ORDER];               /* cut down to one index, and so to be dropped */
    struct labelled_array *weights;          /* its cell_weights, or NULL */
    bool has_record;                         /* it is the main array, so the rest are written */
    const char *mode_names[ML_MAX_ORDER];
    const double *scale[ML_MAX_ORDER]; /* what the slices were divided by; NULL for ones */
    struct labelled_array *centring;   /* a chain: the record of each centring, and raman_area */
    size_t centring_count;
} labelled_array;

/* The entry, with those labels of the input that fit it. */
labelled_array with_labels(const ml_entry *entry);
bool is_part_of(const labelled_array *array, const ml_entry *entry);

/* Calls put() for the array, for each list of labels, the weights and the record. */
void put_labelled(labelled_array array, void (*put)(const ml_entry *));

/* Gives the array the input's cell_weights if they are its own, and refuses those that do not fit.
 */
void attach_weights(labelled_array *array);
void set_weights(labelled_array *array, ml_tensor weights);

/* Repeats the weights along their modes of size 1, until they have the shape. */
void spread_weights(const ml_tensor *weights, const ml_tensor *shape, double *into);

/* The values, with NaN where the weight is 0. */
const double *observed_values(const labelled_array *array);

/* A weight is one over the noise of its cell, so it is multiplied by what the cell was divided by.
 * Weights that are all 0 or 1 only mark missing cells, and stay. */
void scale_weights(labelled_array *array, size_t mode, const double *divisors);

/* Gives the input's main array the names of its modes and the record of its scaling and centring.
 */
void attach_record(labelled_array *array);
bool is_in_record(const labelled_array *array, const ml_entry *entry);
void put_record(const labelled_array *array, void (*put)(const ml_entry *));

/* A stack takes the names from its slices, each of which is noted while it is the input. */
void note_slice(const char *source);
void start_record_of_stack(labelled_array *stack);

/* Add a step to the record, which takes the means over. */
void record_scaling(labelled_array *array, size_t mode, const double *divisors);
void record_common_divisor(labelled_array *array, double divisor);
void record_centring(labelled_array *array, size_t mode, double *means);

/* A model in the input no longer matches the labels and the record once its data, or one of its
 * factors alone, have changed. This puts a mark that says so. */
void mark_stale_model(const labelled_array *changed, void (*put)(const ml_entry *));

/* One slice from each operand, or from each sample in it. */
labelled_array stack_operands(void);

/* The tensor of the CP model in the input, and its removal from the data. */
labelled_array model_tensor(void);
void subtract_model(labelled_array *array);

/* An array as seen from one mode: cell (o, i, k) is at (o * size + i) * inner + k. */
typedef struct {
    size_t outer, size, inner;
} mode_view;

/* Gives the array new values of its own, all zero. */
double *renew(labelled_array *array);

/* Modes are counted from 1, as the user typed them. */
mode_view view_from(const labelled_array *array, size_t mode, const char *option);
void slice(labelled_array *array, const char *text);
void drop(labelled_array *array, const char *text);
void keep_range(labelled_array *array, const char *text);
void centre(labelled_array *array, size_t mode);
void scale(labelled_array *array, size_t mode);

/* Puts the modes in this order, if it is not empty, and drops the picked ones. */
void arrange(labelled_array *array, cli_counts order);

/* Of the cells that are not missing. Their sum of squares is unit^2 squares, safe from overflow. */
typedef struct {
    size_t observed;
    double least, most, unit, squares;
} cell_summary;

/* Adds the values to a summary that started from zeros. */
void summarise(cell_summary *summary, const double *values, size_t count);

/* Puts what --info says of the entry. */
void describe(const ml_entry *entry);

#endif
