#include "io/detect/detect.h"

#include <string.h>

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

static bool is_octave(ml_source *text)
{
    ml_peek(text, ML_MAX_FIELD);
    const char *line = text->at;
    if (strncmp(line, "# Created by", 12) == 0) {
        line += strcspn(line, "\r\n");
        line += strspn(line, "\r\n");
    }
    if (strncmp(line, "# name: ", 8) != 0)
        return false;
    line += strcspn(line, "\r\n");
    line += strspn(line, "\r\n");
    const char *type = line + 8;
    bool signed_by_octave = strncmp(text->at, "# Created by Octave", 19) == 0;
    if (strncmp(line, "# type: ", 8) != 0)
        return false;
    line += strcspn(line, "\r\n");
    line += strspn(line, "\r\n");
    bool sized = strncmp(line, "# rows: ", 8) == 0 || strncmp(line, "# ndims: ", 9) == 0;
    return signed_by_octave || (sized && strncmp(type, "matrix", 6) == 0) ||
           (strncmp(type, "scalar", 6) == 0 && strchr("\r\n", type[6]));
}

static void read_rows(ml_scanner *scanner, const ml_preview *preview)
{
    ml_instrument instrument = ml_find_instrument(scanner, preview);
    if (instrument.read) {
        scanner->separator = instrument.separator;
        while (scanner->line < instrument.line && ml_peek(scanner->source, 1))
            ml_skip_line(scanner);
        instrument.read(scanner);
        if (scanner->reader->options->excitation_count && !scanner->reader->used_excitations)
            ml_remark(scanner->reader, 0,
                      "it names its own excitations, so {--excitation|the option excitations} is "
                      "not used");
        return;
    }
    if (scanner->reader->options->excitation_count)
        ml_remark(scanner->reader, 0,
                  "{--excitation|the option excitations} is for scans that stand end to end or in "
                  "pairs of columns, and is not used for this table");
    scanner->comments = preview->comments;
    ml_table_plan plan = ml_plan_table(scanner->reader, preview);
    if (plan.layout == ML_LAYOUT_TABLE)
        ml_read_table(scanner, &plan);
    else
        ml_read_cell_list(scanner, &plan);
}

void ml_read_text(ml_source *text)
{
    ml_reader *reader = text->reader;
    const ml_read_options *options = reader->options;
    ml_scanner scanner = ml_open_scanner(text);
    if (ml_reading(reader) && !options->layout && !options->shape.order && !options->skip &&
        is_octave(text)) {
        ml_read_octave(&scanner);
        return;
    }
    scanner.separator = options->separator;
    while (scanner.line <= options->skip && ml_peek(text, 1))
        ml_skip_line(&scanner);
    read_separator_line(&scanner);
    if (ml_reading(reader) && !options->layout && !options->shape.order && ml_is_openfluor(text)) {
        ml_read_openfluor(&scanner);
        return;
    }
    const ml_preview *preview = ml_preview_text(&scanner);
    if (!preview)
        return;
    scanner.separator = preview->separator;
    if (preview->bundle)
        ml_read_csv_bundle(&scanner);
    else if (preview->toolbox)
        ml_read_toolbox(&scanner);
    else if (memchr(text->at, '\0', ml_min(ml_peek(text, 1), ML_MAX_FIELD)))
        ml_refuse(reader, 0,
                  "this is neither text nor a binary format that can be read; save the data as CSV "
                  "or .npy");
    else
        read_rows(&scanner, preview);
    ml_check_decimal_mark(&scanner);
}

static bool is_empty(ml_source *source)
{
    return ml_peek(source, 1) == 0;
}

static void refuse_empty(ml_source *source)
{
    ml_refuse(source->reader, 0, "it is empty; check the file, or the program that should fill it");
}

static void require_end(ml_source *source)
{
    if (ml_reading(source->reader) && !is_empty(source))
        ml_refuse(source->reader, 0,
                  "more follows the end of the data; {give each file as an operand|read each file "
                  "by itself}");
}

static bool is_npy(ml_source *source)
{
    return ml_comes_next(source, ML_NPY_MAGIC, ML_NPY_MAGIC_SIZE);
}

/* numpy.save() may be called several times on one file. */
static void read_npy(ml_source *source)
{
    do
        ml_add_entry(source->reader, 0, ml_read_npy(source, "the array"));
    while (ml_reading(source->reader) && is_npy(source));
    require_end(source);
}

static bool is_zip(ml_source *source)
{
    return ml_comes_next(source, "PK\3\4", 4) || ml_comes_next(source, "PK\5\6", 4);
}

/* An .npz file is known by the name of its first member. */
static bool is_workbook(ml_source *source)
{
    enum { NAME_LENGTH = 26, NAME = 30 }; /* where they are in a member's header */
    if (!ml_comes_next(source, "PK\3\4", 4) || ml_peek(source, NAME) < NAME)
        return false;
    size_t length = ml_unpack((const unsigned char *)source->at + NAME_LENGTH, 2, false);
    return ml_peek(source, NAME + length) >= NAME + length &&
           memcmp(source->at + NAME + length - 4, ".npy", 4) != 0;
}

static void read_workbook(ml_source *source)
{
    if (source->reader->options->read_workbook)
        source->reader->options->read_workbook(source);
    else
        ml_refuse(
            source->reader, 0,
            "this ZIP archive is not an .npz file; unpack it, or if it is an .xlsx workbook, "
            "{pipe it in through tensor-cat|set the option read_workbook to ml_read_workbook}");
}

static bool is_gzip(ml_source *source)
{
    return ml_comes_next(source, "\x1F\x8B", 2);
}

static void read_inflated(ml_source *content)
{
    if (is_gzip(content))
        ml_refuse(content->reader, 0, "it is compressed with gzip twice; pipe it through zcat");
    else
        ml_read_any_format(content);
}

static void read_gzip(ml_source *source)
{
    ml_inflate(source, read_inflated);
}

static void read_npz(ml_source *source)
{
    ml_read_npz(source);
    require_end(source);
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

static void read_matlab(ml_source *source)
{
    if (source->reader->options->read_matlab)
        source->reader->options->read_matlab(source);
    else
        ml_refuse(source->reader, 0,
                  "this is a MAT-file; read it with the option read_matlab set to ml_read_matlab");
}

/* What to do with a file of a kind that is often tried, or NULL. */
static const char *foreign_advice(ml_source *source)
{
    static const struct {
        const char *magic, *advice;
    } kinds[] = {
        {"BZh9", "it is compressed with bzip2; pipe it through bzcat"},
        {"\xFD"
         "7zXZ",
         "it is compressed with xz; pipe it through xzcat"},
        {"\x28\xB5\x2F\xFD", "it is compressed with zstd; pipe it through zstdcat"},
        {"\xD0\xCF\x11\xE0", "it is an Excel workbook of the old kind, or has a password; save it "
                             "as .xlsx, or save the sheet as CSV"},
        {"Octave-1-", "it is in Octave's own binary format; save it with -v7"},
        {"\x89HDF", "it is an HDF5 file; save the array as .npy"},
        {"{\n  \"", "JSON is only written; pass the data on as csv or npz"},
    };
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (ml_comes_next(source, kinds[i].magic, strlen(kinds[i].magic)))
            return kinds[i].advice;
    return NULL;
}

static bool is_foreign(ml_source *source)
{
    return foreign_advice(source) != NULL;
}

static void refuse_foreign(ml_source *source)
{
    ml_refuse(source->reader, 0, "%s", foreign_advice(source));
}

/* The first row that recognises the bytes has them. What none recognises is taken for text. */
static const struct {
    bool (*recognises)(ml_source *source); /* it only looks ahead */
    void (*read)(ml_source *source);
} formats[] = {
    {is_empty, refuse_empty},     {is_npy, read_npy}, {is_gzip, read_gzip},
    {is_workbook, read_workbook}, {is_zip, read_npz}, {is_matlab, read_matlab},
    {is_foreign, refuse_foreign},
};

void ml_read_any_format(ml_source *source)
{
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (formats[i].recognises(source)) {
            formats[i].read(source);
            return;
        }
    ml_decode(source, ml_read_text);
}
