/* The libFuzzer target, compiled once for each reader: READER names a row of `targets`, whose
 * opening bytes and options steer every input to that reader. The first byte of an input picks
 * further options. Whatever is read must also survive being written and read again. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zip.h>

#include "io/reader.h"

#ifndef READER
#define READER "table"
#endif

enum { MEMORY_LIMIT = 1 << 20 };

static const struct {
    const char *name, *opening;
    ml_layout layout;
} targets[] = {{"bundle", "# multilin 1", ML_LAYOUT_AUTO},
               {"table", "", ML_LAYOUT_AUTO},
               {"long", "", ML_LAYOUT_LONG},
               {"tns", "", ML_LAYOUT_TNS},
               {"toolbox", "", ML_LAYOUT_AUTO},
               {"npy", "\x93NUMPY", ML_LAYOUT_AUTO},
               {"npz", "PK\3\4", ML_LAYOUT_AUTO},
               {"instrument", "", ML_LAYOUT_AUTO},
               {"octave", "# Created by Octave", ML_LAYOUT_AUTO},
               {"openfluor", "#\n# Fluorescence Model\n", ML_LAYOUT_AUTO},
               {"gzip", "\x1F\x8B", ML_LAYOUT_AUTO},
               {"xlsx", "", ML_LAYOUT_AUTO},
               {"mat", "MATLAB 5.0", ML_LAYOUT_AUTO}};

static void require(bool condition, const char *message)
{
    if (!condition) {
        fprintf(stderr, "%s\n", message);
        abort();
    }
}

static FILE *memory_file(void)
{
    FILE *file = fdopen(memfd_create("fuzz", 0), "w+");
    require(file != NULL, "no file in memory");
    return file;
}

static ml_status read_back(ml_context *context, FILE *file, const ml_read_options *options,
                           ml_bundle *bundle)
{
    require(fflush(file) == 0 && lseek(fileno(file), 0, SEEK_SET) == 0, "cannot rewind");
    ml_work work = ml_work_open(context);
    ml_read_file(&work, fileno(file), "input", options, bundle);
    fclose(file);
    return ml_work_close(&work, NULL);
}

/* CSV keeps that a value is NaN, but not its payload. */
static bool has_nan(const ml_entry *entry)
{
    for (size_t i = 0; ml_has_values(entry) && i < ml_tensor_size(&entry->values); i++)
        if (entry->values.data[i] != entry->values.data[i])
            return true;
    return false;
}

static void check_round_trip(ml_entry entry, ml_format format)
{
    ml_context context = ml_context_defaults();
    entry.name = entry.name ? entry.name : "A";
    if (strlen(entry.name) > ML_MAX_NAME / 2 || strncmp(entry.name, "arr_", 4) == 0)
        return;
    FILE *file = memory_file();
    require(ml_bundle_write(&context, &(ml_bundle){1, &entry, NULL}, format, file) == ML_OK,
            context.message);
    ml_bundle copy;
    require(read_back(&context, file, &(ml_read_options){0}, &copy) == ML_OK, context.message);
    const ml_entry *found = ml_bundle_find(&copy, entry.name);
    require(found &&
                (ml_same_content(found, &entry) || (format == ML_FORMAT_CSV && has_nan(found))),
            "an entry changed on its way through a file");
    ml_bundle_free(&copy);
}

/* No changed byte would pass the checksums of an archive, so an input is the parts of a workbook,
 * with zero bytes between them, and is packed here. */
static void put_workbook(FILE *file, const char *data, size_t size)
{
    static const char *const parts[] = {"xl/workbook.xml",
                                        "xl/_rels/workbook.xml.rels",
                                        "xl/sharedStrings.xml",
                                        "xl/styles.xml",
                                        "xl/1.xml",
                                        "xl/2.xml"};
    zip_source_t *packed = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *archive = zip_open_from_source(packed, ZIP_TRUNCATE, NULL);
    zip_source_keep(packed);
    for (size_t i = 0, at = 0; i < sizeof parts / sizeof *parts && at <= size; i++) {
        size_t length = strnlen(data + at, size - at);
        zip_file_add(archive, parts[i], zip_source_buffer(archive, data + at, length, 0), 0);
        zip_set_file_compression(archive, i, ZIP_CM_STORE, 0);
        at += length + 1;
    }
    require(zip_close(archive) == 0 && zip_source_open(packed) == 0, "cannot pack a workbook");
    char block[BUFSIZ];
    for (zip_int64_t count = 0; (count = zip_source_read(packed, block, sizeof block)) > 0;)
        fwrite(block, 1, (size_t)count, file);
    zip_source_close(packed);
    zip_source_free(packed);
}

static void take_sample(const char *name, const ml_bundle *sample, void *data)
{
    (void)data;
    require(name && sample->count > 0, "a sample has no name, or no entry");
    if (ml_tensor_size(&sample->entries->values) < 1000)
        check_round_trip(sample->entries[0], ML_FORMAT_CSV);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size_t target = 0;
    while (strcmp(targets[target].name, READER) != 0)
        target++;
    if (size == 0)
        return 0;
    unsigned choice = data[0];
    ml_read_options options = {
        .layout = targets[target].layout,
        .memory_limit = MEMORY_LIMIT,
        .shape = {.order = choice & 1 ? 3 : 0, .shape = {2, 3, 2}},
        .order = choice & 2 ? ML_ORDER_F : ML_ORDER_UNSTATED,
        .absent = choice & 4 ? ML_ABSENT_MISSING : ML_ABSENT_UNSTATED,
        .header = choice & 8 ? ML_YES : ML_GUESS,
        .decimal = choice & 16 ? ',' : '\0',
        .axes_expected = choice & 32,
        .tensor_wanted = choice & 64,
        .keys = targets[target].layout == ML_LAYOUT_LONG && choice & 32 ? "2,s" : NULL,
        .excitations = (const double[]){250, 260},
        .excitation_count = choice & 4 ? 2 : 0,
        .take_sample = choice & 32 ? take_sample : NULL,
        .fold_text = ml_fold_text,
        .read_workbook = ml_read_workbook,
        .read_matlab = strcmp(READER, "mat") == 0 ? ml_read_matlab : NULL};
    FILE *file = memory_file();
    const char *opening = targets[target].opening;
    if (size <= strlen(opening) || memcmp(data + 1, opening, strlen(opening)) != 0)
        fputs(opening, file);
    if (strcmp(READER, "xlsx") == 0)
        put_workbook(file, (const char *)data + 1, size - 1);
    else
        fwrite(data + 1, 1, size - 1, file);

    ml_context context = ml_context_defaults();
    ml_bundle bundle;
    if (read_back(&context, file, &options, &bundle) != ML_OK)
        require(*context.message && bundle.count == 0, "a failure has no message, or left entries");
    for (size_t i = 0; i < ml_min(bundle.count, 4); i++)
        if (ml_tensor_size(&bundle.entries[i].values) < 1000)
            check_round_trip(bundle.entries[i], choice & 128 ? ML_FORMAT_NPZ : ML_FORMAT_CSV);
    ml_bundle_free(&bundle);
    return 0;
}
