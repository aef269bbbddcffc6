/* Recognises the format of a file from its first bytes, and hands it to that reader. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/detect/preview.h"
#include "io/formats/numpy.h"

/* Excel's way to state the separator: a first line such as "sep=;". */
static void read_separator_line(ml_scanner *scanner)
{
    ml_source *text = scanner->source;
    if (!ml_comes_next(text, "sep=", 4) || ml_peek(text, 6) < 6 || !text->at[4] ||
        !strchr(",;|\t ", text->at[4]))
        return;
    if (!scanner->separator)
        scanner->separator = text->at[4];
    ml_skip_line(scanner);
}

static void read_text(ml_source *text)
{
    ml_reader *reader = text->reader;
    ml_scanner scanner = ml_open_scanner(text);
    scanner.separator = reader->options->separator;
    while (scanner.line <= reader->options->skip && ml_peek(text, 1))
        ml_skip_line(&scanner);
    read_separator_line(&scanner);
    const ml_preview *preview = ml_preview_text(&scanner);
    if (!preview)
        return;
    scanner.separator = preview->separator;
    if (preview->bundle) {
        ml_read_csv_bundle(&scanner);
    } else if (preview->toolbox) {
        ml_read_toolbox(&scanner);
    } else if (memchr(text->at, '\0', ml_min(ml_peek(text, 1), ML_MAX_FIELD))) {
        ml_refuse(reader, 0,
                  "this is neither text nor a binary format that can be read; save the data as CSV "
                  "or .npy");
    } else {
        ml_table_plan plan = ml_plan_table(reader, preview);
        if (plan.layout == ML_LAYOUT_TABLE)
            ml_read_table(&scanner, &plan);
        else
            ml_read_cell_list(&scanner, &plan);
    }
    ml_check_decimal_mark(&scanner);
}

/* What to do with a file of a kind that is often tried, or NULL. */
static const char *foreign_advice(ml_source *source)
{
    static const struct {
        const char *magic, *advice;
    } kinds[] = {
        {"\x1F\x8B", "it is compressed with gzip; pipe it through zcat"},
        {"BZh9", "it is compressed with bzip2; pipe it through bzcat"},
        {"\xFD"
         "7zXZ",
         "it is compressed with xz; pipe it through xzcat"},
        {"\x28\xB5\x2F\xFD", "it is compressed with zstd; pipe it through zstdcat"},
        {"\xD0\xCF\x11\xE0", "it is an Excel workbook; save the sheet as CSV"},
        {"\x89HDF", "it is an HDF5 file; save the array as .npy"},
        {"{\n  \"", "JSON is only written; have the program before write csv or npz"},
    };
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (ml_comes_next(source, kinds[i].magic, strlen(kinds[i].magic)))
            return kinds[i].advice;
    return NULL;
}

/* The text at the start of a MAT-file is free; the mark of the byte order after it is not. */
static bool is_matlab(ml_source *source)
{
    enum { HEADER = 128 };
    if (ml_peek(source, HEADER) < HEADER)
        return ml_comes_next(source, "MATLAB 5.0 MAT", 14);
    const char *mark = source->at + HEADER - 4;
    return (!mark[0] && mark[1] && memcmp(mark + 2, "IM", 2) == 0) ||
           (mark[0] && !mark[1] && memcmp(mark + 2, "MI", 2) == 0);
}

static void read_any(ml_source *source)
{
    ml_reader *reader = source->reader;
    if (ml_peek(source, 1) == 0) {
        ml_refuse(reader, 0, "it is empty; check the file, or the program that should fill it");
    } else if (ml_comes_next(source, ML_NPY_MAGIC, ML_NPY_MAGIC_SIZE)) {
        do
            ml_add_entry(reader, 0, ml_read_npy(source, "the array"));
        while (ml_reading(reader) && ml_comes_next(source, ML_NPY_MAGIC, ML_NPY_MAGIC_SIZE));
    } else if (ml_comes_next(source, "PK\3\4", 4) || ml_comes_next(source, "PK\5\6", 4)) {
        ml_read_npz(source);
    } else if (is_matlab(source)) {
        if (reader->options->read_matlab)
            reader->options->read_matlab(source);
        else
            ml_refuse(
                reader, 0,
                "only tensor-cat reads MATLAB files; pipe this one in with: tensor-cat %s -f npz |",
                strcmp(reader->name, ML_STANDARD_INPUT) ? reader->name : "FILE.mat");
        return;
    } else if (foreign_advice(source)) {
        ml_refuse(reader, 0, "%s", foreign_advice(source));
    } else {
        ml_decode(source, read_text);
        return;
    }
    if (ml_reading(reader) && ml_peek(source, 1) > 0)
        ml_refuse(reader, 0, "more follows the end of the data; give each file as an operand");
}

void ml_read_file(ml_work *work, int descriptor, const char *name, const ml_read_options *options,
                  ml_bundle *bundle)
{
    *bundle = (ml_bundle){0};
    ml_mark mark = ml_work_mark(work);
    ml_reader reader = {.work = work, .options = options, .name = name, .bundle = bundle};
    ml_buffer copy = {0};
    if (ml_extend(&reader, &copy, strlen(name) + 1)) {
        memcpy(copy.data, name, copy.size);
        name = ml_store(&reader, &copy);
        reader.name = name ? name : reader.name;
    }
    ml_source source = ml_file_source(&reader, &descriptor);
    if (ml_reading(&reader))
        read_any(&source);
    bundle->entries = ml_store(&reader, &reader.entries);
    ml_release(work, mark);
    if (ml_failed(work))
        ml_bundle_free(bundle);
}

void ml_read_path(ml_work *work, const char *path, const ml_read_options *options,
                  ml_bundle *bundle)
{
    if (strcmp(path, "-") == 0) {
        ml_read_file(work, STDIN_FILENO, ML_STANDARD_INPUT, options, bundle);
        return;
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        ml_fail(work, errno == ENOMEM || errno == EMFILE ? ML_ERROR_SYSTEM : ML_ERROR_INPUT,
                "%s: cannot open: %m; check the name and the permissions", path);
    ml_read_file(work, descriptor, path, options, bundle);
    if (descriptor >= 0)
        close(descriptor);
}

ml_status ml_bundle_read(ml_context *context, const char *path, ml_bundle *bundle)
{
    ml_work work = ml_work_open(context);
    ml_read_path(&work, path, &(ml_read_options){0}, bundle);
    return ml_work_close(&work, NULL);
}
