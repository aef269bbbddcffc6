/* A date is a number of days in a cell whose style shows it as a date. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "io/excel/workbook.h"
#include "io/text/decimal.h"

enum { MOST_FORMATS = 1024, SECONDS_A_DAY = 86400 };
enum { DAYS_1900_TO_1970 = 25569, DAYS_1904_TO_1970 = 24107, DAYS_TO_10000 = 2958466 };

typedef struct {
    ml_workbook *book;
    bool is_date[MOST_FORMATS];
    bool in_cell_styles;
} styles;

/* Whether a code such as "yyyy-mm-dd" has a letter of a date outside its quotes and brackets. */
static bool shows_date(const char *code)
{
    for (char closing = 0; *code; code++)
        if (closing)
            closing = (char)(*code == closing ? 0 : closing);
        else if (*code == '"' || *code == '[')
            closing = *code == '"' ? '"' : ']';
        else if (strchr("\\_*", *code) && code[1])
            code++;
        else if (strchr("ydhsYDHS", *code))
            return true;
    return false;
}

static void start_style(void *state, const char *element, const char **attributes)
{
    styles *s = state;
    size_t format = strtoul(ml_attribute(attributes, "numFmtId"), NULL, 10);
    s->in_cell_styles |= strcmp(element, "cellXfs") == 0;
    if (strcmp(element, "numFmt") == 0 && format < MOST_FORMATS)
        s->is_date[format] = shows_date(ml_attribute(attributes, "formatCode"));
    else if (strcmp(element, "xf") == 0 && s->in_cell_styles)
        ml_append(s->book->reader, &s->book->date_styles,
                  &(bool){format < MOST_FORMATS && s->is_date[format]}, sizeof(bool));
}

static void end_style(void *state, const char *element)
{
    ((styles *)state)->in_cell_styles &= strcmp(element, "cellXfs") != 0;
}

void ml_read_styles(ml_workbook *book, const char *path)
{
    styles s = {.book = book};
    for (size_t format = 14; format <= 47; format++) /* the built-in ones */
        s.is_date[format] = format <= 22 || format >= 45;
    ml_parse_part(book, path, (ml_xml_handlers){start_style, NULL, end_style, &s});
}

ml_short_text ml_date_text(const ml_workbook *book, size_t style, const char *number)
{
    ml_short_text date = {{0}};
    if (style >= book->date_styles.size || !((const bool *)book->date_styles.data)[style])
        return date;
    char padded[64 + ML_DECIMAL_OVERREAD] = "";
    double days = -1;
    snprintf(padded, 64, "%s", number);
    if (!ml_parse_decimal(NULL, padded, '.', &days) || days < 0 || days >= DAYS_TO_10000)
        return date;
    int epoch = book->from_1904 ? DAYS_1904_TO_1970 : DAYS_1900_TO_1970;
    time_t seconds = (time_t)llround((days - epoch) * SECONDS_A_DAY);
    struct tm time;
    const char *form = days < 1              ? "%H:%M:%S"
                       : days == floor(days) ? "%Y-%m-%d"
                                             : "%Y-%m-%dT%H:%M:%S";
    strftime(date.text, sizeof date.text, form, gmtime_r(&seconds, &time));
    return date;
}
