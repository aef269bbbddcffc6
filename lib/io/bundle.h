/* What the readers, the writers and the programs need to know of entries. */
#ifndef ML_IO_BUNDLE_H
#define ML_IO_BUNDLE_H

#include <multilin/bundle.h>

#include "core/work.h"

enum {
    ML_STREAM_VERSION = 1,
    ML_MAX_ENTRIES = 10000,
    ML_MAX_NAME = 255,    /* bytes */
    ML_MAX_FIELD = 65536, /* bytes of a text, a cell or an .npy header */
};

/* In npz, the column names of the table T are the member T_columns. */
#define ML_COLUMNS_SUFFIX "_columns"

/* The comment that opens a coordinate file of ours, which could else be taken for a matrix. */
#define ML_COORDINATES_MARK "# indices and value\n"

static inline bool ml_has_values(const ml_entry *entry)
{
    return entry->kind != ML_TEXT && entry->kind != ML_TEXT_LIST;
}

static inline bool ml_is_one_text(const ml_entry *entry)
{
    return !ml_has_values(entry) && entry->text_count == 1;
}

/* Whether the byte may stand at this position of a name, which every format carries unquoted. */
bool ml_fits_name(char byte, size_t position);
bool ml_is_name(const char *name);

/* "labels1" for mode 0: the entry that holds the labels of a mode. */
const char *ml_labels_name(size_t mode);
bool ml_is_labels_name(const char *name);

/* "U1" for mode 0: the entry that holds a factor of a CP model. */
const char *ml_factor_name(size_t mode);

/* Formatted text in scratch memory, such as the name "s_field"; "" after a failure. */
const char *ml_printed(ml_work *work, const char *format, ...) ML_PRINTF(2);

bool ml_same_shape(const ml_tensor *a, const ml_tensor *b);

/* Whether two entries hold the same, bit for bit, whatever their names. */
bool ml_same_content(const ml_entry *a, const ml_entry *b);

/* "a 5x3 matrix", "a list of 4 texts" */
ml_short_text ml_entry_text(const ml_entry *entry);

#endif
