/* Reading files that do not say all of themselves, as the programs' input options do. */
#ifndef MULTILIN_READ_H
#define MULTILIN_READ_H

#include <multilin/bundle.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the rows of a text are: those of a matrix, or each a cell with its keys or its indices. */
typedef enum { ML_LAYOUT_AUTO, ML_LAYOUT_TABLE, ML_LAYOUT_LONG, ML_LAYOUT_TNS } ml_layout;

/* Whether the last index of a list of values runs fastest (C) or the first (F). */
typedef enum { ML_ORDER_UNSTATED, ML_ORDER_C, ML_ORDER_F } ml_storage_order;

/* What the cells are that a list does not have. */
typedef enum { ML_ABSENT_UNSTATED, ML_ABSENT_ZERO, ML_ABSENT_MISSING } ml_absent;

typedef enum { ML_GUESS, ML_YES, ML_NO } ml_answer;

typedef struct ml_source ml_source;

/* Start from ml_read_defaults(), because fields may be added. Zero leaves a thing to be
 * recognised. */
typedef struct {
    ml_layout layout;
    ml_tensor shape; /* of a bare table that has so many values, or of a list of cells; no data */
    ml_storage_order order;
    ml_absent absent;
    ml_answer header, row_labels;
    size_t skip;          /* lines */
    char separator;       /* ',', ';', '\t', '|', or ' ' for any run of blanks */
    char decimal;         /* '.' or ',' */
    const char *encoding; /* as iconv names it */
    bool tensor_wanted;   /* a matrix is of no use, so text that can be a list of cells is one */
    bool axes_expected;   /* a first row and column that only rise or fall are labels */
    size_t memory_limit;  /* bytes of one array; 0 for the machine's memory */
    void (*read_matlab)(ml_source *source); /* ml_read_matlab, or NULL to refuse MAT-files */
    const char *keys;   /* of a long table: names or numbers of columns, with commas between */
    const char *value;  /* the column of its values */
    ml_answer comments; /* whether a line that starts with # is one */
    /* ml_fold_text, to warn of keys that differ only in what it takes away; or NULL. */
    char *(*fold_text)(const char *text);
    void (*read_workbook)(ml_source *source); /* ml_read_workbook, or NULL to refuse .xlsx files */
    const char *sheet;         /* names or patterns, joined by /; NULL for all that hold numbers */
    const double *excitations; /* for a file of scans that lacks them: all, or the first and last */
    size_t excitation_count;
    /* If it is set, a file of several samples (sheets, or landscapes) hands each to this function,
     * for the time of the call, and leaves the bundle empty. */
    void (*take_sample)(const char *name, const ml_bundle *sample, void *data);
    void *sample_data;
    bool
        matrix_wanted; /* a tensor is of no use, so a matrix is not guessed to be a list of cells */
    bool row_numbers_wanted; /* a column that only numbers the rows is labels, if no other is */
} ml_read_options;

ml_read_options ml_read_defaults(void);

/* As ml_bundle_read(). A file that states its own shape keeps it, so check the entry's. */
ML_MUST_CHECK ml_status ml_bundle_read_with(ml_context *context, const char *path,
                                            const ml_read_options *options, ml_bundle *bundle);

/* For the option read_matlab. It is in a library of its own, multilin-matlab, which needs libmatio
 * and HDF5. It replaces libmatio's log function, and reads one file at a time. */
void ml_read_matlab(ml_source *source);

/* For the option read_workbook. It is in the library multilin-excel, which needs libzip and Expat.
 */
void ml_read_workbook(ml_source *source);

/* For the option fold_text: UTF-8 without its blanks, in one case and one Unicode form, from
 * malloc. */
char *ml_fold_text(const char *text);

#ifdef __cplusplus
}
#endif

#endif
