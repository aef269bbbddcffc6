#include <math.h>
#include <string.h>
#include <strings.h>

#include "io/annotations.h"
#include "io/formats/openfluor.h"
#include "io/formats/text.h"
#include "io/text/ascii.h"

#define SEPARATORS "\t,; "

typedef struct {
    ml_text_list wavelengths;
    ml_buffer loadings;
    double last; /* wavelength */
    int direction;
} spectra;

/* What follows the word at the start of a line, which a spreadsheet may have quoted; or NULL. */
static const char *after_word(const char *line, const char *word)
{
    line += *line == '"';
    if (strncasecmp(line, word, strlen(word)) != 0)
        return NULL;
    line += strlen(word);
    line += *line == '"';
    return strchr(SEPARATORS "\r\n", *line) ? line : NULL;
}

/* The separator, if the line is one of loadings; otherwise 0. */
static char separator_of_loadings(const char *line)
{
    const char *rest = after_word(line, "Ex");
    rest = rest ? rest : after_word(line, "Em");
    return (char)(rest && ml_is_digit(rest[strspn(rest, SEPARATORS "\"")]) ? *rest : '\0');
}

static bool starts_with_key(const char *line)
{
    for (size_t k = 0; k < ML_OPENFLUOR_KEYS; k++)
        if (after_word(line, ml_openfluor_key(k)))
            return true;
    return false;
}

/* Loadings after the title, or after two keys: one might be the header of a table. */
bool ml_is_openfluor(ml_source *text)
{
    ml_peek(text, ML_MAX_FIELD);
    const char *line = text->at + strspn(text->at, "\r\n\"");
    if (*line != '#' || strncmp(line, "# multilin", 10) == 0)
        return false;
    bool titled = false;
    size_t keys = 0;
    for (; *line && line < text->at + ML_MAX_FIELD; line += strspn(line, "\r\n")) {
        titled |= after_word(line + strspn(line, "\"# \t"), ML_OPENFLUOR_TITLE) != NULL;
        keys += starts_with_key(line);
        if (separator_of_loadings(line))
            return titled || keys >= 2;
        line += strcspn(line, "\r\n");
    }
    return false;
}

static void add_text(ml_reader *reader, size_t line, const char *name, const char *text)
{
    ml_text_list list = {0};
    ml_entry entry = {.name = name, .kind = ML_TEXT};
    ml_add_text(reader, &list, text);
    ml_store_texts(reader, &list, &entry);
    ml_add_entry(reader, line, entry);
}

/* Values are free text, in which a quote means nothing, so they do not go through the scanner. */
static void read_key(ml_scanner *s)
{
    for (size_t k = 0; k < ML_OPENFLUOR_KEYS; k++) {
        const char *value = after_word(s->source->at, ml_openfluor_key(k));
        if (!value)
            continue;
        value += strspn(value, SEPARATORS);
        size_t length = ml_min(strcspn(value, "\r\n"), ML_MAX_FIELD / 4);
        while (length > 0 && strchr(SEPARATORS, value[length - 1]))
            length--;
        if (length > 0)
            add_text(s->reader, s->line, ml_openfluor_key(k),
                     ml_unguarded(ml_printed(s->reader->work, "%.*s", (int)length, value)));
    }
}

static void read_keys(ml_scanner *s)
{
    while (ml_reading(s->reader) && ml_peek(s->source, ML_MAX_FIELD) > 0 &&
           !separator_of_loadings(s->source->at)) {
        read_key(s);
        ml_skip_line(s);
    }
    if (!s->separator)
        s->separator = separator_of_loadings(s->source->at);
}

static void read_wavelength(ml_scanner *s, spectra *into)
{
    double nm = ml_scan_field(s) ? ml_field_value(s) : NAN;
    int direction = (nm > into->last) - (nm < into->last);
    if (!(nm > 0 && isfinite(nm)))
        ml_refuse(s->reader, s->line, "a wavelength must follow Ex or Em; correct the row");
    else if (into->wavelengths.count > 0 && (direction == 0 || direction == -into->direction))
        ml_refuse(s->reader, s->line,
                  "the wavelength %g is repeated or out of order; keep one model in a file", nm);
    into->direction = into->wavelengths.count > 0 ? direction : 0;
    into->last = nm;
    char label[ML_DECIMAL_ROOM + 1];
    label[ml_print_decimal(s->powers, nm, label)] = '\0';
    ml_add_text(s->reader, &into->wavelengths, label);
}

/* Returns how many there are. Empty fields may end the row. */
static size_t read_loadings(ml_scanner *s, spectra *into)
{
    size_t count = 0;
    while (ml_reading(s->reader) && ml_scan_field(s)) {
        double value = ml_field_value(s);
        if (!*s->field && ml_scan_row_end(s))
            break;
        if (!isfinite(value))
            ml_refuse(s->reader, s->line, "term %zu has no loading here; give it one, such as 0",
                      count + 1);
        ml_append(s->reader, &into->loadings, &value, sizeof value);
        count++;
    }
    return count;
}

/* Returns the number of terms. Some programs add rows of scores, which are passed over. */
static size_t read_rows(ml_scanner *s, spectra *emission, spectra *excitation)
{
    size_t terms = 0;
    while (ml_scan_data_row(s) && ml_scan_field(s)) {
        spectra *into = strcasecmp(s->field, "Em") == 0 ? emission : excitation;
        if (strcasecmp(s->field, "Score") == 0 || *s->field == '#') {
            while (ml_scan_field(s))
                ;
            continue;
        }
        if (into == excitation && strcasecmp(s->field, "Ex") != 0)
            ml_refuse(s->reader, s->line,
                      "a row of loadings starts with '%.40s'; it must be Ex or Em", s->field);
        read_wavelength(s, into);
        size_t count = read_loadings(s, into);
        terms = terms ? terms : count;
        if (count != terms || count == 0)
            ml_refuse(s->reader, s->line,
                      "this row has %zu loadings, and the first has %zu; give one for each term",
                      count, terms);
    }
    return terms;
}

static void add_spectra(ml_reader *reader, size_t mode, const char *axis, spectra *s, size_t terms)
{
    if (s->wavelengths.count == 0)
        ml_refuse(reader, 0, "it has no row of %s; export the model again", ml_openfluor_tag(mode));
    ml_tensor U = {2, {s->wavelengths.count, terms}, ml_store(reader, &s->loadings)};
    ml_add_entry(reader, 0, (ml_entry){ml_factor_name(mode), ML_ARRAY, .values = U});
    ml_add_text_list(reader, ml_labels_name(mode), &s->wavelengths);
    add_text(reader, 0, ml_mode_name_entry(mode), axis);
}

void ml_read_openfluor(ml_scanner *s)
{
    spectra emission = {0}, excitation = {0};
    read_keys(s);
    size_t terms = read_rows(s, &emission, &excitation);
    add_spectra(s->reader, ML_EMISSION_MODE, "emission (nm)", &emission, terms);
    add_spectra(s->reader, ML_EXCITATION_MODE, "excitation (nm)", &excitation, terms);
    ml_check_decimal_mark(s);
}
