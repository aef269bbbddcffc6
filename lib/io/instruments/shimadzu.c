/* Shimadzu RF-5301: emission scans end to end in two columns. The excitations are not in the file.
 */
#include <math.h>
#include <stdlib.h>

#include "io/instruments/instruments.h"

typedef struct {
    double wavelength, value;
    size_t line, scan;
} point;

/* A scan ends where the wavelength stops rising. Returns their number. */
static size_t read_points(ml_scanner *s, ml_buffer *points)
{
    size_t scans = 0;
    for (double previous = INFINITY, row[2] = {0}; ml_scan_data_row(s); previous = row[0]) {
        if (ml_scan_values(s, row, 2) < 2 || !ml_scan_row_end(s) || !isfinite(row[0]))
            ml_refuse(s->reader, s->line,
                      "this row is not a wavelength and an intensity; correct it, or give "
                      "{--layout table|ML_LAYOUT_TABLE} for a matrix");
        scans += row[0] <= previous;
        ml_append(s->reader, points, &(point){row[0], row[1], s->line, scans - 1}, sizeof(point));
    }
    return scans;
}

void ml_read_shimadzu(ml_scanner *s)
{
    ml_buffer buffer = {0};
    size_t scans = read_points(s, &buffer);
    const point *points = buffer.data;
    ml_spectra spectra = {.reader = s->reader};
    ml_scan scan = {.sample = ""};
    for (size_t i = 0; i < buffer.size / sizeof *points && ml_reading(s->reader); i++) {
        if (i == 0 || points[i].scan != points[i - 1].scan)
            scan.fixed = ml_stated_excitation(s, points[i].scan, scans);
        ml_add_intensity(&spectra, &scan, points[i].line, points[i].wavelength, points[i].value);
    }
    free(buffer.data);
    ml_finish_spectra(&spectra);
}
