/* From intensities, each with its sample and wavelengths, to entries. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/annotations.h"
#include "io/instruments/instruments.h"
#include "io/walk.h"

enum { SAMPLE, EMISSION, EXCITATION, MODES };

void ml_add_intensity(ml_spectra *spectra, const ml_scan *scan, size_t line, double wavelength,
                      double value)
{
    char scanned[ML_DECIMAL_ROOM + 1];
    scanned[ml_print_decimal(&spectra->powers, wavelength, scanned)] = '\0';
    const char *keys[MODES] = {scan->sample, scan->of_excitation ? scan->fixed : scanned,
                               scan->of_excitation ? scanned : scan->fixed};
    ml_intensity intensity = {.value = value, .line = line};
    for (size_t n = 0; n < MODES; n++)
        intensity.keys[n] = ml_axis_key(spectra->reader, &spectra->axes[n], keys[n]);
    ml_append(spectra->reader, &spectra->intensities, &intensity, sizeof intensity);
}

typedef struct {
    const ml_spectra *spectra;
    ml_tensor tensor;
    const char **labels[MODES];
    size_t sample; /* the one that add_sample() takes */
} arranged;

static void place(const arranged *a, double *values)
{
    const ml_spectra *spectra = a->spectra;
    size_t size = ml_tensor_size(&a->tensor);
    uint64_t *seen = ml_bit_set(spectra->reader->work, size);
    for (size_t offset = 0; values && offset < size; offset++)
        values[offset] = NAN;
    const ml_intensity *all = spectra->intensities.data;
    size_t count = spectra->intensities.size / sizeof *all;
    for (size_t i = 0; values && i < count && ml_reading(spectra->reader); i++) {
        size_t offset = 0;
        for (size_t n = 0; n < MODES; n++)
            offset = offset * a->tensor.shape[n] + spectra->axes[n].index[all[i].keys[n]];
        if (!ml_add_bit(seen, offset))
            ml_refuse(spectra->reader, all[i].line,
                      "emission %.40s at excitation %.40s comes twice; remove one of the scans, or "
                      "give them different sample names",
                      ml_axis_text(&spectra->axes[EMISSION], all[i].keys[EMISSION]),
                      ml_axis_text(&spectra->axes[EXCITATION], all[i].keys[EXCITATION]));
        values[offset] = all[i].value;
    }
}

static ml_text_list labels_of(ml_reader *reader, const arranged *a, size_t mode)
{
    ml_text_list list = {0};
    for (size_t i = 0; i < a->tensor.shape[mode] && ml_reading(reader); i++)
        ml_add_text(reader, &list, a->labels[mode][i]);
    return list;
}

/* For an array whose modes are those from `first` on. */
static void name_modes(ml_reader *reader, size_t first)
{
    static const char *const names[MODES] = {"sample", "emission (nm)", "excitation (nm)"};
    for (size_t n = first; n < MODES; n++) {
        ml_text_list text = {0};
        ml_entry entry = {.name = ml_mode_name_entry(n - first), .kind = ML_TEXT};
        ml_add_text(reader, &text, names[n]);
        ml_store_texts(reader, &text, &entry);
        ml_add_entry(reader, 0, entry);
    }
}

static void add_sample(ml_reader *reader, void *state)
{
    const arranged *a = state;
    ml_entry table = {
        .kind = ML_TABLE,
        .values = {2, {a->tensor.shape[EMISSION], a->tensor.shape[EXCITATION]}, NULL}};
    size_t size = ml_tensor_size(&table.values);
    double *values = ml_store_values(reader, 0, &table.values);
    if (values)
        memcpy(values, a->tensor.data + a->sample * size, size * sizeof *values);
    ml_text_list rows = labels_of(reader, a, EMISSION), columns = labels_of(reader, a, EXCITATION);
    ml_store_texts(reader, &columns, &table);
    ml_add_entry(reader, 0, table);
    ml_add_text_list(reader, ml_labels_name(0), &rows);
    if (reader->options->axes_expected)
        name_modes(reader, EMISSION);
}

static void add_entries(ml_reader *reader, arranged *a)
{
    size_t samples = a->tensor.shape[SAMPLE];
    if (samples == 1) {
        add_sample(reader, a);
    } else if (reader->options->take_sample) {
        ml_entry names = {0};
        ml_text_list list = labels_of(reader, a, SAMPLE);
        ml_store_texts(reader, &list, &names);
        for (; a->sample < names.text_count; a->sample++)
            ml_hand_over_sample(reader, names.texts[a->sample], add_sample, a);
    } else {
        ml_add_entry(reader, 0, (ml_entry){.kind = ML_ARRAY, .values = a->tensor});
        for (size_t n = 0; n < MODES; n++) {
            ml_text_list list = labels_of(reader, a, n);
            ml_add_text_list(reader, ml_labels_name(n), &list);
        }
        name_modes(reader, SAMPLE);
    }
}

void ml_finish_spectra(ml_spectra *spectra)
{
    ml_reader *reader = spectra->reader;
    arranged a = {.spectra = spectra, .tensor.order = MODES};
    for (size_t n = 0; n < MODES; n++)
        a.tensor.shape[n] = spectra->axes[n].keys.count;
    size_t count = spectra->intensities.size / sizeof(ml_intensity);
    if (count == 0)
        ml_refuse(reader, 0, "no row of numbers follows the header; export the file again");
    /* Scans over different wavelengths have no order in common, so theirs is made to rise. */
    bool complete = count >= ml_tensor_size(&a.tensor);
    for (size_t n = 0; n < MODES; n++)
        a.labels[n] = ml_order_axis(reader, &spectra->axes[n], !complete && n != SAMPLE);
    place(&a, ml_store_values(reader, 0, &a.tensor));
    if (ml_reading(reader) && !complete)
        ml_remark(reader, 0,
                  "the scans differ in their wavelengths, so %zu of %zu cells are missing",
                  ml_tensor_size(&a.tensor) - count, ml_tensor_size(&a.tensor));
    if (ml_reading(reader))
        add_entries(reader, &a);
    for (size_t n = 0; n < MODES; n++)
        ml_free_axis(&spectra->axes[n]);
    free(spectra->intensities.data);
}
