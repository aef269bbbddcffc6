/* An .xlsx file (ECMA-376): a ZIP archive of XML parts. Each sheet is turned into the CSV that
 * Excel would save, and read as such. */
#ifndef ML_IO_EXCEL_WORKBOOK_H
#define ML_IO_EXCEL_WORKBOOK_H

#include <zip.h>

#include "io/reader.h"

typedef struct {
    ml_reader *reader;
    zip_t *archive;
    ml_buffer strings, string_starts; /* the texts that cells refer to; size_t for each */
    ml_buffer date_styles;            /* a bool for each style: it shows numbers as dates */
    bool from_1904;                   /* days are counted, and not from 1900 */
} ml_workbook;

/* What to do at the start of an element, at its text and at its end; each may be NULL. Names come
 * without their prefixes. */
typedef struct {
    void (*start)(void *state, const char *element, const char **attributes);
    void (*text)(void *state, const char *text, size_t size);
    void (*end)(void *state, const char *element);
    void *state;
} ml_xml_handlers;

/* False if the archive has no such part. */
bool ml_parse_part(ml_workbook *book, const char *path, ml_xml_handlers handlers);

/* "" if there is none of that name. */
const char *ml_attribute(const char **attributes, const char *name);

void ml_read_strings(ml_workbook *book, const char *path);
void ml_read_styles(ml_workbook *book, const char *path);

/* The day and time that a cell of this style shows, in ISO 8601; "" if it shows a number. */
ml_short_text ml_date_text(const ml_workbook *book, size_t style, const char *number);

/* The CSV, with a line for each row, to be freed by the caller. Empty if no cell has a number. */
ml_buffer ml_sheet_text(ml_workbook *book, const char *name, const char *path);

#endif
