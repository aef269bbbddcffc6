#include "eem-correct/input.h"

#include <string.h>
#include <strings.h>

#include "cli/wavelengths.h"
#include "io/annotations.h"
#include "io/bytes/unicode.h"

/* The labels of a mode of the array, which for the columns of a table are its own. */
static const ml_entry *labels_of(const ml_entry *array, size_t mode)
{
    return array->kind == ML_TABLE && mode == 1 ? array : cli_find(ml_labels_name(mode));
}

static const double *wavelengths_of(const ml_entry *array, size_t mode)
{
    return cli_wavelengths(labels_of(array, mode), array->values.shape[mode]);
}

static const char *const *names_of(const ml_entry *array, size_t mode)
{
    const ml_entry *labels = labels_of(array, mode);
    size_t count = array->values.shape[mode];
    if (labels && labels->kind == ML_ARRAY && ml_tensor_size(&labels->values) == count) {
        const char **names = cli_alloc(count, sizeof *names);
        for (size_t i = 0; i < count; i++)
            names[i] = cli_format("%.15g", labels->values.data[i]);
        return names;
    }
    if (labels && labels->text_count != count)
        cli_fail(CLI_EXIT_INPUT, "%s: %s is %s, for a mode of %zu; give a name for each",
                 labels->source, labels->name, ml_entry_text(labels).text, count);
    return labels ? labels->texts : NULL;
}

/* A file that holds one sample names it, as it would in a stack. */
static const char *const *name_of_file(const ml_entry *array)
{
    if (strcmp(array->source, ML_STANDARD_INPUT) == 0)
        return NULL;
    const char *file = basename(array->source), *dot = strrchr(file, '.');
    const char **name = cli_alloc(1, sizeof *name);
    *name = dot && dot > file ? cli_format("%.*s", (int)(dot - file), file) : file;
    return ml_is_utf8(*name) ? name : NULL;
}

static const ml_tensor *with_sample_mode(const ml_tensor *values)
{
    if (values->order != 2)
        return values;
    ml_tensor *stack = cli_alloc(1, sizeof *stack);
    *stack = (ml_tensor){3, {1, values->shape[0], values->shape[1]}, values->data};
    return stack;
}

static void refuse_preprocessed(void)
{
    const ml_bundle *input = cli_input();
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++)
        if (ml_is_preprocessing(entry) && strcmp(entry->name, ml_scale_entry(0)) != 0)
            cli_fail(CLI_EXIT_INPUT,
                     "%s: the scans have been centred, or scaled by wavelength (%s); correct them "
                     "first, and then do that",
                     entry->source, entry->name);
}

const ml_eem_scans *input_scans(void)
{
    refuse_preprocessed();
    const ml_entry *array = cli_only_array("A");
    size_t order = array->values.order;
    if (order != 2 && order != 3)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: %s is %s, where sample x emission x excitation is needed; stack the scans "
                 "with tensor-cat --stack",
                 array->source, array->name, ml_entry_text(array).text);
    ml_eem_scans *scans = cli_alloc(1, sizeof *scans);
    *scans = (ml_eem_scans){.intensities = *with_sample_mode(&array->values),
                            .emission = wavelengths_of(array, order - 2),
                            .excitation = wavelengths_of(array, order - 1),
                            .names = order == 3 ? names_of(array, 0) : name_of_file(array),
                            .cell_weights = cli_has(CLI_WEIGHTS)
                                                ? with_sample_mode(cli_tensor(CLI_WEIGHTS, 2, 3))
                                                : NULL};
    if (!scans->emission || !scans->excitation)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: the %s wavelengths are lacking: labels%zu must hold one for each index of "
                 "that mode; stack files that have their axes with tensor-cat --stack, into csv "
                 "or npz",
                 array->source, scans->emission ? "excitation" : "emission",
                 scans->emission ? order : order - 1);
    return scans;
}

const ml_eem_scans *read_blanks(const char *path)
{
    const ml_bundle *before = cli_input();
    cli_read_file(path);
    if (cli_has(ml_scale_entry(0)) || cli_has(ML_RAMAN_AREA))
        cli_fail(CLI_EXIT_INPUT, "%s: the blanks have been scaled; give their raw scans", path);
    const ml_eem_scans *blanks = input_scans();
    cli_use(before);
    return blanks;
}

/* In an array, point i of spectrum k is at k * spectrum + i * point. */
typedef struct {
    const double *first;
    size_t spectrum, point;
} layout;

static const double *gathered(layout from, size_t count, size_t length)
{
    double *rows = cli_alloc(count * length, sizeof *rows);
    for (size_t k = 0; k < count; k++)
        for (size_t i = 0; i < length; i++)
            rows[k * length + i] = from.first[k * from.spectrum + i * from.point];
    return rows;
}

static ml_eem_absorbance spectra(size_t count, size_t length, layout wavelengths, layout values,
                                 const char *const *names)
{
    return (ml_eem_absorbance){count, length, gathered(wavelengths, count, length),
                               gathered(values, count, length), names};
}

/* The only column from `first` on or, of several, the only one that is named for absorbance. */
static size_t absorbance_column(const ml_entry *stack, size_t first)
{
    size_t columns = stack->values.shape[2], found = first, matches = 0;
    const char *const *names = names_of(stack, 2);
    for (size_t j = first; names && j < columns; j++)
        if (strcasecmp(names[j], "abs") == 0 || strncasecmp(names[j], "absorbance", 10) == 0 ||
            strcasecmp(names[j], "od") == 0) {
            found = j;
            matches++;
        }
    if (columns != first + 1 && matches != 1)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: the absorbance is %s%s; stack files of two columns, wavelength and "
                 "absorbance, with tensor-cat --stack",
                 stack->source, ml_entry_text(stack).text, first ? " without wavelengths" : "");
    return found;
}

/* sample x wavelength x column. Files without a header keep their wavelengths as a column. */
static ml_eem_absorbance from_stack(const ml_entry *stack)
{
    const size_t *shape = stack->values.shape;
    const double *axis = wavelengths_of(stack, 1), *data = stack->values.data;
    layout column = {data, shape[1] * shape[2], shape[2]}, values = column;
    values.first += absorbance_column(stack, axis ? 0 : 1);
    return spectra(shape[0], shape[1], axis ? (layout){axis, 0, 1} : column, values,
                   names_of(stack, 0));
}

/* A column for each sample, beside the wavelengths; or a row for each, under them. */
static ml_eem_absorbance from_table(const ml_entry *table)
{
    size_t rows = table->values.shape[0], columns = table->values.shape[1];
    const double *data = table->values.data;
    const double *down = wavelengths_of(table, 0), *across = wavelengths_of(table, 1);
    if (across && labels_of(table, 0) && (!down || columns > rows))
        return spectra(rows, columns, (layout){across, 0, 1}, (layout){data, columns, 1},
                       names_of(table, 0));
    size_t first = down ? 0 : 1, count = columns - first;
    const char *const *names = names_of(table, 1);
    return spectra(count, rows, down ? (layout){down, 0, 1} : (layout){data, 0, columns},
                   (layout){data + first, 1, columns},
                   count == 1 ? name_of_file(table) : (names ? names + first : NULL));
}

const ml_eem_absorbance *read_absorbance(const char *path)
{
    const ml_bundle *before = cli_input();
    cli_read_file(path);
    const ml_entry *array = cli_only_array("A");
    if (array->values.order != 2 && array->values.order != 3)
        cli_fail(CLI_EXIT_INPUT,
                 "%s: the absorbance is %s; stack files of two columns, wavelength and absorbance, "
                 "with tensor-cat --stack",
                 array->source, ml_entry_text(array).text);
    ml_eem_absorbance *absorbance = cli_alloc(1, sizeof *absorbance);
    *absorbance = array->values.order == 3 ? from_stack(array) : from_table(array);
    cli_use(before);
    return absorbance;
}
