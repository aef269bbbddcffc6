/* Horiba Aqualog, and other worksheets of Origin. Rows of units and notes stand under the header,
 * and empty columns may come first.
 *
 *     Sample - Blank    260   255
 *     nm
 *     Normalized by 75.3
 *     245.7             0.9   0.1 */
#include "io/instruments/instruments.h"

void ml_read_aqualog(ml_scanner *scanner)
{
    ml_spectra spectra = {.reader = scanner->reader};
    ml_read_landscape(scanner, &spectra);
    ml_finish_spectra(&spectra);
}
