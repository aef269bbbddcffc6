/* What the readers of all formats share: the options, the messages, and the bundle that grows.
 * Errors are sticky, as everywhere: after the first, nothing more is read or allocated. */
#ifndef ML_IO_READER_H
#define ML_IO_READER_H

#include <multilin/read.h>

#include "io/bundle.h"

/* What messages call the file "-". */
#define ML_STANDARD_INPUT "standard input"

typedef struct ml_reader ml_reader;

/* As ml_bundle_read_with(), from an open file. Messages and entries call it `name`. */
void ml_read_file(ml_work *work, int descriptor, const char *name, const ml_read_options *options,
                  ml_bundle *bundle);

/* Bytes that grow, from malloc. Start from zeros; end with ml_store() or free(data). */
typedef struct {
    void *data;
    size_t size, capacity;
} ml_buffer;

/* Texts, one after the other. */
typedef struct {
    ml_buffer bytes;
    size_t count;
} ml_text_list;

struct ml_reader {
    ml_work *work;
    const ml_read_options *options;
    const char *name;
    ml_bundle *bundle;
    ml_buffer entries;
    bool guessed_code_page;
    bool used_excitations; /* of the options */
};

static inline bool ml_reading(const ml_reader *reader)
{
    return !ml_failed(reader->work);
}

/* "file:line: message"; line 0 is left out. */
void ml_refuse(ml_reader *reader, size_t line, const char *format, ...) ML_PRINTF(3);
void ml_remark(ml_reader *reader, size_t line, const char *format, ...) ML_PRINTF(3);

/* Adds size bytes, not initialised, and returns where they start; NULL after a failure. */
void *ml_extend(ml_reader *reader, ml_buffer *buffer, size_t size);

void ml_append(ml_reader *reader, ml_buffer *buffer, const void *bytes, size_t size);

/* Hands the bytes to the bundle, leaves the buffer empty, and returns where they now are. */
void *ml_store(ml_reader *reader, ml_buffer *buffer);

/* Hands a mapping to the bundle. */
void ml_store_mapping(ml_reader *reader, void *start, size_t length);

/* Zeroed values for the tensor, in the bundle. Refuses a shape that the memory cannot hold. */
double *ml_store_values(ml_reader *reader, size_t line, ml_tensor *tensor);

/* Text that is not UTF-8 is taken for Windows-1252, with a warning. */
void ml_add_text(ml_reader *reader, ml_text_list *list, const char *text);

/* Hands the list to the bundle as the texts of the entry, and leaves it empty. */
void ml_store_texts(ml_reader *reader, ml_text_list *list, ml_entry *entry);

/* Adds an entry whose values and texts are stored already. The name is copied. */
void ml_add_entry(ml_reader *reader, size_t line, ml_entry entry);

/* Adds the list as an entry of its own. */
void ml_add_text_list(ml_reader *reader, const char *name, ml_text_list *list);

/* Makes a copy of the name the one that messages and entries give as their source. */
void ml_rename_input(ml_reader *reader, const char *name);

/* Has read() fill a bundle of its own, and hands that to the option take_sample. */
void ml_hand_over_sample(ml_reader *reader, const char *name, void (*read)(ml_reader *, void *),
                         void *state);

/* Makes a table of each matrix T that has a list of texts T_columns, as binary formats store it. */
void ml_attach_column_names(ml_reader *reader);

#endif
