/* Checks that a bundle can be written and read back, and hands it to the writer of a format. */
#include "io/write.h"

#include <string.h>

#include "io/bytes/unicode.h"
#include "io/formats/writers.h"

static const ml_writer writers[] = {
    [ML_FORMAT_CSV] = {"csv", ml_write_csv, .named = true},
    [ML_FORMAT_NPZ] = {"npz", ml_write_npz, .binary = true, .named = true},
    [ML_FORMAT_NPY] = {"npy", ml_write_npy, .binary = true, .single = true},
    [ML_FORMAT_PLAIN] = {"plain", ml_write_plain, .single = true},
    [ML_FORMAT_JSON] = {"json", ml_write_json, .named = true},
    [ML_FORMAT_MAT] = {"mat", ml_write_matlab, .binary = true, .named = true},
    [ML_FORMAT_TTB] = {"ttb", .write = ml_write_toolbox},
    [ML_FORMAT_TNS] = {"tns", .write = ml_write_coordinates},
    [ML_FORMAT_LONG] = {"long", .write = ml_write_long_table},
    [ML_FORMAT_OPENFLUOR] = {"openfluor", .write = ml_write_openfluor},
};

const ml_writer *ml_writer_of(size_t format)
{
    return format < sizeof writers / sizeof *writers ? &writers[format] : NULL;
}

/* What is wrong with the entry, or NULL. */
static const char *fault(const ml_entry *entry)
{
    size_t order = entry->values.order;
    if ((entry->kind == ML_NUMBER && order != 0) || (entry->kind == ML_TABLE && order != 2) ||
        (entry->kind == ML_ARRAY && (order < 1 || order > ML_MAX_ORDER)))
        return "its order does not suit its kind";
    if (ml_has_values(entry) && !entry->values.data && ml_tensor_size(&entry->values) > 0)
        return "it has no values";
    if ((entry->kind == ML_TEXT && entry->text_count != 1) ||
        (entry->kind == ML_TABLE && entry->text_count != entry->values.shape[1]))
        return "its number of texts does not suit its kind";
    for (size_t i = 0; i < entry->text_count; i++)
        if (!ml_is_utf8(entry->texts[i]) || strlen(entry->texts[i]) > ML_MAX_FIELD)
            return "a text is not UTF-8, or is longer than 65536 bytes";
    return NULL;
}

static void check(ml_work *work, const ml_bundle *bundle, const ml_writer *writer)
{
    if (writer->single && bundle->count != 1)
        ml_fail(work, ML_ERROR_OPTION, "%s holds one entry, not %zu", writer->name, bundle->count);
    if (bundle->count > ML_MAX_ENTRIES)
        ml_fail(work, ML_ERROR_INPUT, "%zu entries are past the limit of %d", bundle->count,
                ML_MAX_ENTRIES);
    for (size_t i = 0; i < bundle->count && !ml_failed(work); i++) {
        const ml_entry *entry = &bundle->entries[i];
        const char *name = entry->name ? entry->name : "";
        if (writer->named && (!ml_is_name(name) || ml_bundle_find(bundle, name) != entry))
            ml_fail(work, ML_ERROR_INPUT,
                    "entry %zu cannot be named '%s'; give each a name of its own, of letters, "
                    "digits and '_'",
                    i + 1, name);
        else if (fault(entry))
            ml_fail(work, ML_ERROR_INPUT, "cannot write the entry '%s': %s", name, fault(entry));
    }
}

ml_status ml_bundle_write(ml_context *context, const ml_bundle *bundle, ml_format format,
                          FILE *file)
{
    ml_work work = ml_work_open(context);
    if (!file)
        ml_fail(&work, ML_ERROR_OPTION, "there is no file to write to");
    const ml_writer *writer = ml_writer_of(format);
    if (writer)
        check(&work, bundle, writer);
    else
        ml_fail(&work, ML_ERROR_OPTION, "there is no format %d", (int)format);
    ml_sink *sink = ml_open_sink(&work, file);
    if (sink && writer) {
        writer->write(sink, bundle);
        ml_flush(sink);
    }
    return ml_work_close(&work, NULL);
}

/* A spreadsheet shows longer numbers with an exponent. */
enum { SPREADSHEET_DIGITS = 11 };

/* A spreadsheet shows such a name as it is spelt, and would show a guard with it. */
static bool is_whole_number(const char *name)
{
    size_t digits = strspn(name, "0123456789");
    return *name != '0' && digits > 0 && digits <= SPREADSHEET_DIGITS && !name[digits];
}

ml_status ml_write_named_rows(ml_context *context, const ml_entry *table, const char *heading,
                              const char *const *names, FILE *file)
{
    ml_work work = ml_work_open(context);
    ml_sink *sink = ml_open_sink(&work, file);
    if (!sink)
        return ml_work_close(&work, NULL);
    size_t columns = table->text_count;
    for (size_t j = 0; j <= columns; j++) {
        ml_put_field(sink, j == 0 ? heading : table->texts[j - 1], true);
        ml_put_text(sink, j < columns ? "," : "\n");
    }
    for (size_t i = 0; i < table->values.shape[0]; i++) {
        ml_put_field(sink, names[i], !is_whole_number(names[i]));
        ml_put_text(sink, ",");
        ml_put_row(sink, table->values.data + i * columns, columns, ',');
    }
    ml_flush(sink);
    return ml_work_close(&work, NULL);
}
