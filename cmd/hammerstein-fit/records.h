/* The records that hammerstein-fit is given. */
#ifndef HAMMERSTEIN_FIT_RECORDS_H
#define HAMMERSTEIN_FIT_RECORDS_H

#include <multilin/hammerstein.h>

#include "cli/record.h"

typedef struct {
    size_t count;
    const ml_hammerstein_record *all; /* the operands, and then the files to validate on */
    cli_record first;                 /* which stays the program's input */
} fit_records;

fit_records read_records(cli_record_columns columns, cli_texts validation_files);

#endif
