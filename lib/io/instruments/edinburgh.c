/* Edinburgh Instruments F900 and Fluoracle: a row for each setting, with a column for each scan.
 *
 *     Labels;Ex1 250.00nm;Ex1 260.00nm;
 *     Type;Emission Scan;Emission Scan;
 *     Fixed/Offset;250.00;260.00;
 *
 *     254.00;4.9E+2; ; */
#include <string.h>

#include "io/instruments/instruments.h"
#include "io/text/ascii.h"

static const char *field_of(ml_fields row, size_t column)
{
    return column < row.count ? row.texts[column] : "";
}

static bool has_repeats(const ml_scan *scans, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (strcmp(scans[i].fixed, scans[0].fixed) == 0)
            return true;
    return false;
}

void ml_read_edinburgh(ml_scanner *s)
{
    ml_fields labels = {0}, types = {0}, fixed = {0};
    while (ml_scan_data_row(s) && !ml_row_starts_with_number(s)) {
        ml_fields row = ml_take_fields(s);
        const char *setting = field_of(row, 0);
        labels = ml_is_word(setting, "Labels") ? row : labels;
        types = ml_is_word(setting, "Type") ? row : types;
        fixed = ml_is_word(setting, "Fixed/Offset") ? row : fixed;
    }
    size_t count = ml_max(ml_max(labels.count, fixed.count), 1) - 1;
    ml_scan *scans = ml_alloc(s->reader->work, count, sizeof *scans);
    if (!scans)
        return;
    for (size_t j = 1; j <= count; j++)
        scans[j - 1] = (ml_scan){0, j, "", ml_wavelength_label(s, field_of(fixed, j)),
                                 ml_starts_with_word(field_of(types, j), "Excitation")};
    if (count > 1 && ml_starts_with_word(field_of(types, 1), "Synchronous"))
        ml_remark(s->reader, 0,
                  "these scans are synchronous, so the last mode holds offsets and no excitations; "
                  "check that the model suits that");
    /* Scans at the same wavelength are of different samples. */
    if (has_repeats(scans, count))
        for (size_t j = 1; j <= count; j++)
            scans[j - 1].sample = field_of(labels, j);
    ml_spectra spectra = {.reader = s->reader};
    ml_read_scans(s, scans, count, &spectra);
    ml_finish_spectra(&spectra);
}
