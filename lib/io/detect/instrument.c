/* Recognises the exports of fluorometers. Most are known by a line of their header, which also
 * shows the separator: the settings around the data would mislead a guess at it. */
#include <math.h>
#include <string.h>

#include "io/detect/preview.h"
#include "io/instruments/instruments.h"
#include "io/text/ascii.h"

enum { LEAST_NM = 180, MOST_NM = 1700 }; /* what a fluorometer can reach */

typedef struct {
    const char *text;
    size_t length, number;
} line;

/* The first lines that are neither empty nor all numbers. */
typedef struct {
    ml_reader *reader;
    const ml_preview *preview;
    size_t count;
    line lines[ML_PREVIEW_ROWS];
} opening;

static const char *next_line(const char *text)
{
    text += strcspn(text, "\r\n");
    return text + (strncmp(text, "\r\r\n", 3) == 0 ? 3
                   : strncmp(text, "\r\n", 2) == 0 ? 2
                                                   : !!*text);
}

static bool is_data(const line *l)
{
    return ml_is_digit(*l->text) && strspn(l->text, "0123456789+-.eE,; \t") == l->length;
}

/* Rows of numbers need not end the header, which may have a table of peaks. */
static void split_lines(const ml_scanner *s, opening *o)
{
    enum { MOST_LINES = 1000 };
    const char *text = s->source->at;
    for (size_t i = 0; *text && i < MOST_LINES && o->count < ML_PREVIEW_ROWS; i++) {
        line next = {text, strcspn(text, "\r\n"), s->line + i};
        if (strspn(text, ",;\t \"") < next.length && (o->count == 0 || !is_data(&next)))
            o->lines[o->count++] = next;
        text = next_line(text + next.length);
    }
}

static bool has(const line *l, const char *part)
{
    return memmem(l->text, l->length, part, strlen(part)) != NULL;
}

static bool has_first_field(const line *l, const char *field)
{
    const char *text = l->text + strspn(l->text, "\" ");
    if (!ml_starts_with_word(text, field))
        return false;
    text += strlen(field);
    return strchr(",;|\t\"\r\n", text[strspn(text, " ")]) != NULL;
}

static bool is_numeric(const line *l)
{
    return ml_is_digit(l->text[strspn(l->text, "\" \t")]);
}

static char separator_of(const line *l)
{
    return (char)(has(l, "\t") ? '\t' : has(l, ";") ? ';' : has(l, "|") ? '|' : ',');
}

/* Those that are not empty. */
static size_t count_fields(const line *l)
{
    size_t count = 0;
    char separator = separator_of(l);
    bool empty = true;
    for (const char *c = l->text; c < l->text + l->length; c++) {
        bool content = *c != separator && *c != '"' && *c != ' ';
        count += empty && content;
        empty = *c == separator || (empty && !content);
    }
    return count;
}

/* A single spectrum is an ordinary table of two columns, unless it is to be stacked. */
static bool is_wanted(const opening *o, const line *header)
{
    return count_fields(header) > 2 || o->reader->options->axes_expected;
}

/* A name for every two columns, over a wavelength and an intensity. */
static bool heads_pairs(const line *names, const line *units)
{
    bool landscape = (has(names, "_EX_") || has(names, "_EM_")) && !is_numeric(units);
    return (landscape || has_first_field(units, "Wavelength (nm)")) &&
           count_fields(units) / 2 == count_fields(names) &&
           names->text[0] != separator_of(units) &&
           (landscape || has(units, "Intensity (a.u.)") || has(units, "Abs"));
}

static ml_instrument find_cary(const opening *o)
{
    for (const line *l = o->lines; l + 1 < o->lines + o->count; l++) {
        if (has_first_field(l, "Wavelength (nm)") && has(l, "Z Axis") && count_fields(l) == 3)
            return (ml_instrument){ml_read_cary, l->number, separator_of(l)};
        if (heads_pairs(l, l + 1) && is_wanted(o, l + 1))
            return (ml_instrument){ml_read_cary, l->number, separator_of(l + 1)};
    }
    return (ml_instrument){0};
}

static ml_instrument find_edinburgh(const opening *o)
{
    const line *labels = NULL;
    for (const line *l = o->lines; l < o->lines + o->count; l++) {
        labels =
            !labels && (has_first_field(l, "Labels") || has_first_field(l, "Type")) ? l : labels;
        if (has_first_field(l, "Fixed/Offset") && is_wanted(o, l))
            return (ml_instrument){ml_read_edinburgh, (labels ? labels : l)->number,
                                   separator_of(l)};
    }
    return (ml_instrument){0};
}

static ml_instrument find_hitachi(const opening *o)
{
    static const char *const marks[] = {
        "Data Points", "Data List", "\xC3\xDE\xB0\xC0\xD8\xBD\xC4" /* Shift JIS */,
        "\uFF83\uFF9E\uFF70\uFF80\uFF98\uFF7D\uFF84", "\u30C7\u30FC\u30BF\u30EA\u30B9\u30C8"};
    for (const line *l = o->lines; l + 1 < o->lines + o->count; l++)
        for (size_t i = 0; i < sizeof marks / sizeof *marks; i++) {
            char separator = separator_of(l + 1);
            bool landscape =
                l[1].text[strspn(l[1].text, "\" ")] == separator && count_fields(l + 1) > 1;
            bool spectrum = has_first_field(l + 1, "nm") && is_wanted(o, l + 1);
            if (has_first_field(l, marks[i]) && count_fields(l) == 1 && (landscape || spectrum))
                return (ml_instrument){ml_read_hitachi, l[1].number, separator};
        }
    return (ml_instrument){0};
}

/* Rows of numbers under the header, which all start in one column, with an axis there. */
static bool is_landscape(const ml_row_profile *header, ml_row_range rows)
{
    size_t lead = rows.first->lead;
    bool rising = true, falling = true;
    bool corner = header->texts == 0
                      ? header->lead == lead + 1
                      : header->text_mask == ml_column_bit(lead) && header->lead == lead;
    for (const ml_row_profile *row = rows.first; row < rows.end; row++) {
        if (row->lead != lead || (row->text_mask & ml_column_bit(lead)) ||
            row->fields < header->width)
            return corner && row > rows.first + 1 && (rising || falling);
        rising &= row == rows.first || row->leading > row[-1].leading;
        falling &= row == rows.first || row->leading < row[-1].leading;
    }
    return corner && (rising || falling);
}

static bool is_wavelength(double value)
{
    return value >= LEAST_NM && value <= MOST_NM;
}

static ml_instrument find_aqualog(const opening *o)
{
    const ml_row_profile *header = o->preview->rows, *end = header + o->preview->count;
    while (header < end && header->numbers < 2)
        header++;
    if (header == end || header->texts > 1 || !header->monotonic)
        return (ml_instrument){0};
    const ml_row_profile *data = header + 1;
    while (data < end && data->numbers == 0 && data->texts > 0)
        data++;
    /* A logger, too, writes numbers over words: its channels over their names. */
    bool plain = data == end || (data == header + 1 ? data->lead == 0
                                                    : !is_wavelength(header->last) ||
                                                          !is_wavelength(data->leading));
    if (plain || !is_landscape(header, (ml_row_range){data, end}))
        return (ml_instrument){0};
    line note = {header[1].text, strcspn(header[1].text, "\r\n"), header[1].line};
    if (data > header + 1 && !has(&note, "nm") && !has(&note, "avelength"))
        ml_remark(o->reader, note.number,
                  "this row has no numbers, and is left out as a note under the wavelengths; if it "
                  "is a sample, move it below another");
    return (ml_instrument){ml_read_aqualog, header->line, o->preview->separator};
}

/* Whether the lines start with wavelengths that rise in equal steps, and then start again. */
static bool starts_again(const char *text, char separator)
{
    double first = NAN, previous = NAN, step = NAN, value = NAN;
    for (size_t count = 0; *text; text = next_line(text), previous = value, count++) {
        text += strspn(text, " \t\r\n\"");
        char mark = text[strspn(text, "0123456789")] == ',' && separator != ',' ? ',' : '.';
        if (!ml_parse_decimal(NULL, text, mark, &value) || !is_wavelength(value))
            return false;
        if (value <= previous)
            return count > 2 && value >= first && value < previous;
        if (fabs(value - previous - step) > 0.2 * step)
            return false;
        first = count == 0 ? value : first;
        step = count == 1 ? value - previous : step;
    }
    return false;
}

static ml_instrument find_shimadzu(const opening *o)
{
    const ml_read_options *options = o->reader->options;
    const ml_row_profile *row = o->preview->rows, *end = row + o->preview->count;
    while (row < end && row->numbers < 2)
        row++;
    if (row == end || row->width != 2 || !starts_again(row->text, o->preview->separator))
        return (ml_instrument){0};
    if (options->axes_expected || options->tensor_wanted || options->excitation_count)
        return (ml_instrument){ml_read_shimadzu, row->line, o->preview->separator};
    ml_remark(o->reader, row->line,
              "the first column starts again and again, as in scans that stand end to end; give "
              "{tensor-cat --excitation FIRST,LAST|the option excitations} to make a landscape of "
              "them, or {--layout table|ML_LAYOUT_TABLE} to confirm two columns");
    return (ml_instrument){0};
}

/* Shimadzu's LabSolutions writes an ordinary table, but with a row for each excitation. */
static void warn_of_turned_landscape(const opening *o)
{
    static const char *const corners[] = {
        "EX Wavelength/EM Wavelength",
        "\x97\xE3\x8BN\x94g\x92\xB7/\x8Cu\x8C\xF5\x94g\x92\xB7" /* Shift JIS */,
        "\u52B1\u8D77\u6CE2\u9577/\u86CD\u5149\u6CE2\u9577"};
    for (const line *l = o->lines; l < o->lines + o->count; l++)
        for (size_t i = 0; i < sizeof corners / sizeof *corners; i++)
            if (has_first_field(l, corners[i]))
                ml_remark(o->reader, l->number,
                          "the rows are excitations and the columns emissions, and they stay "
                          "so{; for sample x emission x excitation, add --permute 1,3,2|}");
}

/* These options say how to read a table, so one is read. */
static bool is_table_stated(const ml_read_options *options)
{
    return options->layout != ML_LAYOUT_AUTO || options->shape.order || options->skip ||
           options->header == ML_NO || options->row_labels == ML_NO || options->keys ||
           options->value;
}

ml_instrument ml_find_instrument(const ml_scanner *s, const ml_preview *preview)
{
    static ml_instrument (*const finders[])(const opening *) = {
        find_cary, find_edinburgh, find_hitachi, find_aqualog, find_shimadzu};
    opening o = {.reader = s->reader, .preview = preview};
    ml_instrument found = {0};
    if (is_table_stated(s->reader->options))
        return found;
    split_lines(s, &o);
    for (size_t i = 0; i < sizeof finders / sizeof *finders && !found.read; i++)
        found = finders[i](&o);
    if (!found.read && s->reader->options->axes_expected)
        warn_of_turned_landscape(&o);
    return found;
}
