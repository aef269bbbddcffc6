/* The bundle: named entries, as the programs read and write them. */
#ifndef MULTILIN_BUNDLE_H
#define MULTILIN_BUNDLE_H

#include <multilin/core.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { ML_NUMBER, ML_TEXT, ML_TEXT_LIST, ML_ARRAY, ML_TABLE } ml_entry_kind;

/* An entry only points to its name, values and texts. */
typedef struct {
    const char *name; /* NULL for an array that arrived without one */
    ml_entry_kind kind;
    ml_tensor values;         /* of order 0 for a number, 2 for a table */
    const char *const *texts; /* the text, the list, or a table's column names; UTF-8 */
    size_t text_count;
    const char *source; /* the file it was read from, for messages; or NULL */
} ml_entry;

/* To write entries of your own, set the first two fields and leave `storage` NULL. */
typedef struct {
    size_t count;
    const ml_entry *entries;
    struct ml_storage *storage;
} ml_bundle;

/* Reads a file, or standard input for "-", in whichever format it has. A file that holds a single
 * unnamed array gives it as the first entry. Values may be mapped from the file, which must then
 * stay unchanged until ml_bundle_free(). A failure leaves the bundle empty. For options and
 * MAT-files, see <multilin/read.h>. */
ML_MUST_CHECK ml_status ml_bundle_read(ml_context *context, const char *path, ml_bundle *bundle);

/* Releases what ml_bundle_read() allocated and mapped. */
void ml_bundle_free(ml_bundle *bundle);

/* The entry of this name, or NULL. */
const ml_entry *ml_bundle_find(const ml_bundle *bundle, const char *name);

/* ML_FORMAT_NPY and ML_FORMAT_PLAIN hold one entry, and not its name. TTB, TNS and LONG hold one
 * array, beside which the bundle may have only labels. */
typedef enum {
    ML_FORMAT_CSV,
    ML_FORMAT_NPZ,
    ML_FORMAT_NPY,
    ML_FORMAT_PLAIN,
    ML_FORMAT_JSON,
    ML_FORMAT_MAT,      /* MATLAB, version 5 */
    ML_FORMAT_TTB,      /* Tensor Toolbox text; it also holds a CP model */
    ML_FORMAT_TNS,      /* FROSTT coordinates */
    ML_FORMAT_LONG,     /* a row for each cell, with its labels */
    ML_FORMAT_OPENFLUOR /* the spectra U2 and U3 of a fluorescence model, with their labels */
} ml_format;

/* Writes to the file, which may be a pipe, and flushes it. */
ML_MUST_CHECK ml_status ml_bundle_write(ml_context *context, const ml_bundle *bundle,
                                        ml_format format, FILE *file);

#ifdef __cplusplus
}
#endif

#endif
