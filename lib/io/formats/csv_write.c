/* The bundle as CSV, and one entry as its bare values. */
#include <csv.h>
#include <string.h>

#include "io/formats/writers.h"
#include "io/text/cell.h"

/* A field is quoted if it holds what any reader could take for a separator. */
void ml_put_field(ml_sink *sink, const char *text, bool among_numbers)
{
    size_t length = strlen(text);
    bool guarded = ml_needs_guard(text, among_numbers);
    bool quoted = strpbrk(text, ",;|\t\"\r\n") || (length > 0 && text[length - 1] == ' ');
    ml_put_text(sink, quoted ? "\"" : "");
    ml_put_text(sink, guarded ? "'" : "");
    for (size_t done = 0; done < length;) {
        enum { PART = 256 };
        char doubled[2 * PART + 2];
        size_t part = ml_min(PART, length - done);
        size_t size = csv_write(doubled, sizeof doubled, text + done, part);
        ml_put(sink, doubled + 1, size - 2); /* without the quotes around each part */
        done += part;
    }
    ml_put_text(sink, quoted ? "\"" : "");
}

static void put_content(ml_sink *sink, const ml_entry *entry)
{
    for (size_t i = 0; i < entry->text_count; i++) {
        ml_put_field(sink, entry->texts[i], entry->kind != ML_TEXT_LIST);
        ml_put_text(sink, entry->kind == ML_TABLE && i + 1 < entry->text_count ? "," : "\n");
    }
    const ml_tensor *values = &entry->values;
    size_t size = ml_has_values(entry) ? ml_tensor_size(values) : 0;
    size_t width = values->order > 1 ? values->shape[values->order - 1] : 1;
    for (size_t done = 0; done < size && !ml_failed(sink->work); done += width)
        ml_put_row(sink, values->data + done, width, ',');
}

void ml_write_plain(ml_sink *sink, const ml_bundle *bundle)
{
    put_content(sink, bundle->entries);
}

static void put_heading(ml_sink *sink, const ml_entry *entry)
{
    ml_put_text(sink, "# ");
    ml_put_text(sink, entry->name);
    ml_put_text(sink, ": ");
    if (entry->kind == ML_TEXT_LIST) {
        ml_put_number(sink, (double)entry->text_count);
        ml_put_text(sink, " text");
    } else {
        ml_put_text(sink, ml_shape_text(&entry->values).text);
    }
    ml_put_text(sink, "\n");
}

/* Numbers and texts come first, where `head` shows them. */
void ml_write_csv(ml_sink *sink, const ml_bundle *bundle)
{
    ml_put_text(sink, "# multilin ");
    ml_put_number(sink, ML_STREAM_VERSION);
    ml_put_text(sink, "\n");
    for (size_t i = 0; i < bundle->count; i++) {
        const ml_entry *entry = &bundle->entries[i];
        if (entry->kind == ML_NUMBER || entry->kind == ML_TEXT) {
            ml_put_text(sink, entry->name);
            ml_put_text(sink, ",");
            put_content(sink, entry);
        }
    }
    for (size_t i = 0; i < bundle->count; i++) {
        const ml_entry *entry = &bundle->entries[i];
        if (entry->kind != ML_NUMBER && entry->kind != ML_TEXT) {
            put_heading(sink, entry);
            put_content(sink, entry);
        }
    }
    ml_put_text(sink, "# end\n");
}
