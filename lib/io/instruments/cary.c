/* Agilent (Varian) Cary Eclipse. Each scan is named for its sample and its fixed wavelength, and a
 * log may follow the data. The scans are pairs of columns, or share the first:
 *
 *     a_EX_250.00,,a_EX_255.00,,                    Wavelength (nm),Intensity (a.u.),Z Axis
 *     Wavelength (nm),Intensity (a.u.),Wave...      ,a_EX_250.00,a_EX_255.00
 *     300,1.5,300,2.5,                              ,250,255
 *                                                   300,1.5,2.5 */
#include <string.h>

#include "io/instruments/instruments.h"
#include "io/text/ascii.h"

/* Takes the sample and the fixed wavelength from "SAMPLE_EX_250.00". False for another name. */
static bool parse_name(ml_scanner *s, const char *name, ml_scan *scan)
{
    scan->sample = name;
    for (const char *mark = name + strlen(name); mark-- > name;) {
        if (!ml_starts_with_word(mark, "_EX_") && !ml_starts_with_word(mark, "_EM_"))
            continue;
        const char *number = mark + strlen("_EX_");
        size_t length = strspn(number, "0123456789.,");
        if (length == 0)
            continue;
        ml_work *work = s->reader->work;
        scan->sample = ml_printed(work, "%.*s%s", (int)(mark - name), name, number + length);
        scan->fixed = ml_wavelength_label(s, ml_printed(work, "%.*s", (int)length, number));
        scan->of_excitation = ml_lower(mark[2]) == 'm';
        return true;
    }
    return false;
}

/* Scans whose names hold no wavelength are single spectra of as many samples, unless the caller
 * has the excitations. */
static void name_scans(ml_scanner *s, ml_scan *scans, size_t count, const char *unit)
{
    size_t named = 0;
    for (ml_scan *scan = scans; scan < scans + count; scan++) {
        scan->fixed = unit;
        named += parse_name(s, scan->sample, scan);
    }
    if (named > 0 && named < count)
        ml_refuse(s->reader, 0,
                  "only %zu of the %zu scans have a wavelength in their name, as in a_EX_250; "
                  "export the others to a file of their own",
                  named, count);
    if (named == 0 && s->reader->options->excitation_count > 0)
        for (size_t i = 0; i < count; i++) {
            scans[i].sample = "";
            scans[i].fixed = ml_stated_excitation(s, i, count);
        }
    else if (named == 0 && count > 1)
        ml_remark(s->reader, 0,
                  "the %zu scans name no excitation, and are read as so many samples; if they are "
                  "one landscape, give {tensor-cat --excitation FIRST,LAST|the option excitations}",
                  count);
}

void ml_read_cary(ml_scanner *s)
{
    ml_fields top = ml_next_fields(s), second = ml_next_fields(s);
    bool paired = second.count > 0 && *second.texts[0];
    ml_fields names = paired ? top : second, units = paired ? second : top;
    if (!paired)
        ml_next_fields(s); /* the Z axis, which may only count the scans */
    size_t count = paired ? units.count / 2 : ml_max(names.count, 1) - 1;
    ml_scan *scans = ml_alloc(s->reader->work, count, sizeof *scans);
    if (!scans)
        return;
    for (size_t i = 0; i < count; i++) {
        size_t name = paired ? 2 * i : i + 1;
        scans[i] = (ml_scan){.wavelengths = paired ? name : 0,
                             .intensities = name + paired,
                             .sample = name < names.count ? names.texts[name] : ""};
    }
    name_scans(s, scans, count, units.count > 1 ? units.texts[1] : "");
    ml_spectra spectra = {.reader = s->reader};
    ml_scan_data_row(s);
    ml_read_scans(s, scans, count, &spectra);
    ml_finish_spectra(&spectra);
}
