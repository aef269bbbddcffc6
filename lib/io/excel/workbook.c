/* Finds the sheets of a workbook, and has the wanted ones read. */
#include "io/excel/workbook.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "io/detect/detect.h"
#include "io/text/ascii.h"

typedef struct {
    const char *name, *relation, *path;
    bool hidden, wanted;
    ml_buffer text;
} sheet;

typedef struct {
    ml_workbook book;
    ml_buffer list; /* of sheets */
    const char *strings, *styles;
} contents;

static size_t sheet_count(const contents *c)
{
    return c->list.size / sizeof(sheet);
}

static void note_sheet(void *state, const char *element, const char **attributes)
{
    contents *c = state;
    ml_reader *reader = c->book.reader;
    if (strcmp(element, "workbookPr") == 0)
        c->book.from_1904 |= strpbrk(ml_attribute(attributes, "date1904"), "1t") != NULL;
    if (strcmp(element, "sheet") != 0)
        return;
    const char *shown = ml_attribute(attributes, "state");
    sheet s = {.name = ml_printed(reader->work, "%s", ml_attribute(attributes, "name")),
               .relation = ml_printed(reader->work, "%s", ml_attribute(attributes, "id")),
               .path = "",
               .hidden = *shown && strcmp(shown, "visible") != 0};
    ml_append(reader, &c->list, &s, sizeof s);
}

static void note_relation(void *state, const char *element, const char **attributes)
{
    contents *c = state;
    if (strcmp(element, "Relationship") != 0)
        return;
    const char *target = ml_attribute(attributes, "Target");
    const char *path = ml_printed(c->book.reader->work, "%s%s", *target == '/' ? "" : "xl/",
                                  target + (*target == '/'));
    const char *type = basename(ml_attribute(attributes, "Type"));
    c->strings = strcmp(type, "sharedStrings") == 0 ? path : c->strings;
    c->styles = strcmp(type, "styles") == 0 ? path : c->styles;
    sheet *sheets = c->list.data;
    for (size_t i = 0; i < sheet_count(c); i++)
        if (strcmp(sheets[i].relation, ml_attribute(attributes, "Id")) == 0)
            sheets[i].path = path;
}

static void read_contents(contents *c)
{
    ml_workbook *book = &c->book;
    if (!ml_parse_part(book, "xl/workbook.xml", (ml_xml_handlers){.start = note_sheet, .state = c}))
        ml_refuse(book->reader, 0,
                  "this ZIP archive is neither an .npz nor an .xlsx file; unpack it, or if it is "
                  "another spreadsheet, save the sheet as CSV or .xlsx");
    ml_parse_part(book, "xl/_rels/workbook.xml.rels",
                  (ml_xml_handlers){.start = note_relation, .state = c});
    ml_read_strings(book, c->strings);
    ml_read_styles(book, c->styles);
}

/* The first few, for a message. */
static const char *sheet_names(const contents *c)
{
    enum { MOST_SHOWN = 8 };
    const sheet *sheets = c->list.data;
    const char *text = "";
    for (size_t i = 0; i < ml_min(sheet_count(c), MOST_SHOWN + 1); i++)
        text = ml_printed(c->book.reader->work, "%s%s%s", text, i ? ", " : "",
                          i < MOST_SHOWN ? sheets[i].name : "...");
    return text;
}

/* Marks the sheet of that name, or the visible ones that fit a pattern. */
static void want_sheets(contents *c, const char *name)
{
    sheet *sheets = c->list.data;
    bool found = false;
    for (size_t i = 0; i < sheet_count(c); i++) {
        sheet *s = &sheets[i];
        if (ml_is_word(s->name, name) || (!s->hidden && fnmatch(name, s->name, FNM_CASEFOLD) == 0))
            s->wanted = found = true;
    }
    if (!found)
        ml_refuse(c->book.reader, 0, "no sheet is named '%s'; choose from %s", name,
                  sheet_names(c));
}

/* Gives the wanted sheets their text, and returns how many have one. Excel allows neither a slash
 * nor a wildcard in a name. */
static size_t convert_sheets(contents *c)
{
    ml_reader *reader = c->book.reader;
    const char *wanted = reader->options->sheet;
    for (const char *rest = wanted; rest && ml_reading(reader);) {
        size_t length = strcspn(rest, "/");
        want_sheets(c, ml_printed(reader->work, "%.*s", (int)length, rest));
        rest = rest[length] ? rest + length + 1 : NULL;
    }
    sheet *sheets = c->list.data;
    size_t count = 0;
    for (size_t i = 0; i < sheet_count(c) && ml_reading(reader); i++) {
        sheet *s = &sheets[i];
        if (wanted ? s->wanted : !s->hidden)
            s->text = ml_sheet_text(&c->book, s->name, s->path);
        count += s->text.size > 0;
        if ((!wanted || s->wanted) && s->text.size == 0 && ml_reading(reader))
            ml_remark(reader, 0, "the sheet '%s' %s, and is left out", s->name,
                      s->hidden && !wanted ? "is hidden" : "holds no numbers");
    }
    return count;
}

/* The options about the spelling of text do not apply: this text is ours. */
static void read_sheet(ml_reader *reader, void *state)
{
    const sheet *s = state;
    const ml_read_options *stated = reader->options;
    const char *file = reader->name;
    ml_read_options options = *stated;
    options.separator = ',';
    options.decimal = '\0';
    options.encoding = NULL;
    reader->options = &options;
    ml_rename_input(reader, ml_printed(reader->work, "%s[%s]", file, s->name));
    ml_buffer rest = s->text;
    ml_source text = ml_memory_source(reader, &rest);
    if (ml_reading(reader))
        ml_read_text(&text);
    reader->options = stated;
    reader->name = file;
}

static void read_sheets(contents *c)
{
    ml_reader *reader = c->book.reader;
    size_t count = convert_sheets(c);
    if (count == 0 && reader->options->sheet)
        ml_refuse(reader, 0, "no sheet named '%s' holds numbers; choose from %s",
                  reader->options->sheet, sheet_names(c));
    else if (count == 0)
        ml_refuse(reader, 0, "no sheet holds numbers; check the workbook");
    else if (count > 1 && !reader->options->take_sample)
        ml_refuse(reader, 0,
                  "%zu sheets hold numbers; take them all with {--stack|the option take_sample}, "
                  "or one with {--sheet|the option sheet}, from %s",
                  count, sheet_names(c));
    sheet *sheets = c->list.data;
    for (size_t i = 0; i < sheet_count(c); i++) {
        if (sheets[i].text.size > 0 && count > 1)
            ml_hand_over_sample(reader, sheets[i].name, read_sheet, &sheets[i]);
        else if (sheets[i].text.size > 0)
            read_sheet(reader, &sheets[i]);
        free(sheets[i].text.data);
    }
}

/* The directory of an archive is at its end, so all of it is held in memory. */
static zip_t *open_archive(ml_source *source, ml_buffer *bytes)
{
    ml_reader *reader = source->reader;
    for (size_t size = 0; ml_reading(reader) && (size = ml_peek(source, 1)) > 0; source->at += size)
        ml_append(reader, bytes, source->at, size);
    if (!ml_reading(reader))
        return NULL;
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t *packed = zip_source_buffer_create(bytes->data, bytes->size, 0, &error);
    zip_t *archive = packed ? zip_open_from_source(packed, ZIP_RDONLY, &error) : NULL;
    if (!archive && zip_error_code_zip(&error) == ZIP_ER_MEMORY)
        ml_fail(reader->work, ML_ERROR_MEMORY, "%s: out of memory in libzip", reader->name);
    if (!archive) {
        ml_refuse(reader, 0, "the ZIP archive is damaged or cut short; copy or save it again");
        zip_source_free(packed);
    }
    zip_error_fini(&error);
    return archive;
}

void ml_read_workbook(ml_source *source)
{
    ml_buffer bytes = {0};
    contents c = {.book = {.reader = source->reader, .archive = open_archive(source, &bytes)},
                  .strings = "xl/sharedStrings.xml",
                  .styles = "xl/styles.xml"};
    if (c.book.archive) {
        read_contents(&c);
        read_sheets(&c);
        zip_discard(c.book.archive);
    }
    free(c.book.strings.data);
    free(c.book.string_starts.data);
    free(c.book.date_styles.data);
    free(c.list.data);
    free(bytes.data);
}
