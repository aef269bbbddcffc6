/* The bundle: the named entries that flow between the programs. */
#ifndef ML_IO_BUNDLE_H
#define ML_IO_BUNDLE_H

#include "core/work.h"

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

#endif
