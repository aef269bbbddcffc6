/* Hitachi FL Solutions: settings, the line "Data Points", and the landscape. */
#include <math.h>

#include "io/instruments/instruments.h"

/* The top of the scale is written as 9999.9, or with four digits as 9999 or 10000. Corrected
 * spectra may go past it, and then only the first form is a sign of saturation. */
static void remove_saturated(ml_spectra *spectra)
{
    ml_intensity *all = spectra->intensities.data;
    size_t count = spectra->intensities.size / sizeof *all, saturated = 0, line = 0;
    double highest = 0;
    for (size_t i = 0; i < count; i++)
        highest = fmax(highest, all[i].value);
    for (size_t i = 0; i < count; i++)
        if (all[i].value == 9999.9 || (all[i].value >= 9999 && highest <= 10000)) {
            all[i].value = NAN;
            line = saturated++ ? line : all[i].line;
        }
    if (saturated)
        ml_remark(spectra->reader, line,
                  "the detector was saturated (9999.9) in %zu cell%s, which count%s as missing",
                  saturated, saturated == 1 ? "" : "s", saturated == 1 ? "s" : "");
}

void ml_read_hitachi(ml_scanner *scanner)
{
    ml_spectra spectra = {.reader = scanner->reader};
    ml_read_landscape(scanner, &spectra);
    remove_saturated(&spectra);
    ml_finish_spectra(&spectra);
}
