/* A part of the archive, through libzip and Expat. */
#include <expat.h>
#include <string.h>

#include "io/excel/workbook.h"

static const char *without_prefix(const char *name)
{
    const char *colon = strrchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *ml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(without_prefix(attributes[0]), name) == 0)
            return attributes[1];
    return "";
}

static void on_start(void *data, const char *element, const char **attributes)
{
    const ml_xml_handlers *handlers = data;
    if (handlers->start)
        handlers->start(handlers->state, without_prefix(element), attributes);
}

static void on_text(void *data, const char *text, int size)
{
    const ml_xml_handlers *handlers = data;
    if (handlers->text)
        handlers->text(handlers->state, text, (size_t)size);
}

static void on_end(void *data, const char *element)
{
    const ml_xml_handlers *handlers = data;
    if (handlers->end)
        handlers->end(handlers->state, without_prefix(element));
}

static void refuse_damage(ml_reader *reader, const char *path, const char *cause)
{
    ml_refuse(reader, 0, "the workbook is damaged (%.80s: %s); copy or save it again", path, cause);
}

static void feed(ml_reader *reader, const char *path, zip_file_t *part, XML_Parser parser)
{
    char block[1 << 14];
    for (zip_int64_t size = 1; size > 0 && ml_reading(reader);) {
        size = zip_fread(part, block, sizeof block);
        if (size < 0)
            refuse_damage(reader, path, zip_file_strerror(part));
        else if (XML_Parse(parser, block, (int)size, size == 0) == XML_STATUS_OK)
            continue;
        else if (XML_GetErrorCode(parser) == XML_ERROR_NO_MEMORY)
            ml_fail(reader->work, ML_ERROR_MEMORY, "%s: out of memory in Expat", reader->name);
        else
            refuse_damage(reader, path, XML_ErrorString(XML_GetErrorCode(parser)));
    }
}

bool ml_parse_part(ml_workbook *book, const char *path, ml_xml_handlers handlers)
{
    zip_int64_t index = zip_name_locate(book->archive, path, ZIP_FL_NOCASE);
    if (index < 0)
        return false;
    zip_file_t *part = zip_fopen_index(book->archive, (zip_uint64_t)index, 0);
    XML_Parser parser = XML_ParserCreate(NULL);
    if (!parser) {
        ml_fail(book->reader->work, ML_ERROR_MEMORY, "out of memory before parsing XML");
    } else if (!part) {
        refuse_damage(book->reader, path, zip_strerror(book->archive));
    } else {
        XML_SetUserData(parser, &handlers);
        XML_SetElementHandler(parser, on_start, on_end);
        XML_SetCharacterDataHandler(parser, on_text);
        feed(book->reader, path, part, parser);
    }
    XML_ParserFree(parser);
    if (part)
        zip_fclose(part);
    return true;
}
