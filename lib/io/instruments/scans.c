/* The rows of an instrument's file: those of its header, its numbers, and its log. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/instruments/instruments.h"
#include "io/text/labels.h"

ml_fields ml_take_fields(ml_scanner *s)
{
    ml_text_list list = {0};
    ml_fields fields = {0};
    while (ml_scan_field(s)) {
        ml_append(s->reader, &list.bytes, s->field, strlen(s->field) + 1);
        fields.count = *s->field ? s->column : fields.count;
    }
    fields.texts = ml_alloc(s->reader->work, fields.count, sizeof *fields.texts);
    char *text = ml_alloc(s->reader->work, list.bytes.size, 1);
    if (!text || !list.bytes.data)
        fields.count = 0;
    else
        memcpy(text, list.bytes.data, list.bytes.size);
    for (size_t j = 0; j < fields.count; j++, text += strlen(text) + 1)
        fields.texts[j] = text;
    free(list.bytes.data);
    return fields;
}

ml_fields ml_next_fields(ml_scanner *s)
{
    return ml_scan_data_row(s) ? ml_take_fields(s) : (ml_fields){0};
}

bool ml_row_starts_with_number(const ml_scanner *s)
{
    char field[64];
    ml_peek(s->source, ML_MAX_FIELD);
    const char *start = s->source->at + strspn(s->source->at, (char[]){s->separator, ' ', '"', 0});
    size_t length = strcspn(start, (char[]){s->separator, '"', '\r', '\n', 0});
    if (length >= sizeof field)
        return false;
    *(char *)mempcpy(field, start, length) = '\0';
    return ml_read_cell(s->powers, field, 0).kind == ML_CELL_NUMBER;
}

static const char *number_label(ml_scanner *s, double number)
{
    char text[ML_DECIMAL_ROOM];
    return ml_printed(s->reader->work, "%.*s", (int)ml_print_decimal(s->powers, number, text),
                      text);
}

const char *ml_wavelength_label(ml_scanner *s, const char *text)
{
    ml_cell cell = ml_read_cell(s->powers, text, s->reader->options->decimal);
    return cell.kind == ML_CELL_NUMBER ? number_label(s, cell.value) : text;
}

const char *ml_stated_excitation(ml_scanner *s, size_t scan, size_t scans)
{
    ml_reader *reader = s->reader;
    const double *stated = reader->options->excitations;
    size_t count = reader->options->excitation_count;
    reader->used_excitations = true;
    if (count == scans)
        return number_label(s, stated[scan]);
    if (count == 2 && scans > 2) {
        double exact = stated[0] + (stated[1] - stated[0]) * (double)scan / (double)(scans - 1);
        return number_label(s, round(exact * 1e6) / 1e6);
    }
    ml_refuse(reader, 0,
              "it holds %zu emission scans and not their excitation wavelengths; give the first "
              "and the last, or all %zu, {as in: tensor-cat --stack --excitation 220,440|in the "
              "option excitations}",
              scans, scans);
    return "";
}

static size_t fields_ahead(const ml_scanner *s)
{
    size_t count = 0;
    bool empty = true;
    for (const char *c = s->source->at; *c && *c != '\r' && *c != '\n'; c++) {
        count += empty && *c != s->separator;
        empty = *c == s->separator;
    }
    return count;
}

/* A log stands after an empty line, and may start with the name of a sample, even a numeric one. */
static bool starts_log(const ml_scanner *s)
{
    return s->empty_rows > 0 && (!ml_row_starts_with_number(s) || fields_ahead(s) == 1);
}

/* A log has tables of peaks, but nothing as wide as the data. */
static void pass_log(ml_scanner *s, size_t width)
{
    for (; ml_peek(s->source, 1) && ml_reading(s->reader); ml_skip_line(s))
        if (ml_row_starts_with_number(s) && fields_ahead(s) >= ml_max(width, 4))
            ml_refuse(s->reader, s->line,
                      "more rows of numbers follow the end of the data; put each measurement in a "
                      "file of its own");
}

static void add_row(ml_scanner *s, const double *row, const ml_scan *scans, size_t count,
                    ml_spectra *spectra)
{
    for (const ml_scan *scan = scans; scan < scans + count && ml_reading(s->reader); scan++)
        if (isfinite(row[scan->wavelengths]))
            ml_add_intensity(spectra, scan, s->line, row[scan->wavelengths],
                             row[scan->intensities]);
        else if (!isnan(row[scan->intensities]))
            ml_refuse(s->reader, s->line, "column %zu has no wavelength for this row; fill it in",
                      scan->wavelengths + 1);
}

void ml_read_scans(ml_scanner *s, const ml_scan *scans, size_t count, ml_spectra *spectra)
{
    size_t width = count && scans ? scans[count - 1].intensities + 1 : 0;
    double *row = ml_doubles(s->reader->work, width);
    for (bool more = row && width && s->row_open; more; more = ml_scan_data_row(s)) {
        if (starts_log(s)) {
            pass_log(s, width);
            return;
        }
        if (ml_scan_values(s, row, width) < width || !ml_scan_row_end(s))
            ml_refuse(s->reader, s->line,
                      "this row is not as long as the header, which has %zu columns; the file may "
                      "be cut short, so export it again",
                      width);
        add_row(s, row, scans, count, spectra);
    }
}

static size_t empty_fields_ahead(const ml_scanner *s)
{
    size_t count = 0;
    for (const char *c = s->source->at; *c == s->separator || *c == ' ' || *c == '"'; c++)
        count += *c == s->separator;
    return count;
}

void ml_read_landscape(ml_scanner *s, ml_spectra *spectra)
{
    ml_fields header = ml_next_fields(s);
    size_t header_line = s->line;
    while (ml_scan_data_row(s) && !ml_row_starts_with_number(s))
        ml_take_fields(s);
    size_t axis = empty_fields_ahead(s), count = 0;
    ml_scan *scans = ml_alloc(s->reader->work, header.count, sizeof *scans);
    for (size_t j = axis + 1; scans && j < header.count; j++) {
        const char *label = ml_wavelength_label(s, header.texts[j]);
        if (header.count > axis + 2 && !isfinite(ml_label_value(label)))
            ml_refuse(s->reader, header_line,
                      "'%.40s' in column %zu is not a wavelength; correct it", label, j + 1);
        scans[count++] = (ml_scan){axis, j, "", label, false};
    }
    ml_read_scans(s, scans, count, spectra);
}
