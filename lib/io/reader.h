/* What the readers of all formats share: the options, the messages, and the bundle that grows.
 * Errors are sticky, as everywhere: after the first, nothing more is read or allocated. */
#ifndef ML_IO_READER_H
#define ML_IO_READER_H

#include "io/bundle.h"

/* What messages call the file "-". */
#define ML_STANDARD_INPUT "standard input"

typedef struct ml_reader ml_reader;
typedef struct ml_source ml_source;

typedef enum { ML_LAYOUT_AUTO, ML_LAYOUT_TABLE, ML_LAYOUT_LONG, ML_LAYOUT_TNS } ml_layout;
typedef enum { ML_ORDER_UNSTATED, ML_ORDER_C, ML_ORDER_F } ml_storage_order;
typedef enum { ML_ABSENT_UNSTATED, ML_ABSENT_ZERO, ML_ABSENT_MISSING } ml_absent;
typedef enum { ML_GUESS, ML_YES, ML_NO } ml_answer;

/* What a file does not say of itself. All zeros leaves everything to be recognised. */
typedef struct {
    ml_layout layout;
    ml_tensor shape; /* of a bare table that has so many values, or of a list of cells */
    ml_storage_order order;
    ml_absent absent;
    ml_answer header, row_labels;
    size_t skip;             /* lines */
    char separator, decimal; /* ' ' stands for any run of blanks */
    const char *encoding;    /* as iconv names it */
    bool tensor_wanted;      /* a matrix is of no use, so text that can be a list of cells is one */
    bool axes_expected;      /* a first row and column that only rise or fall are labels */
    size_t memory_limit;     /* bytes of one array; 0 for the machine's memory */
    void (*read_matlab)(ml_source *source);
} ml_read_options;

/* As ml_bundle_read(), from an open file. Messages and entries call it `name`. */
void ml_read_file(ml_work *work, int descriptor, const char *name, const ml_read_options *options,
                  ml_bundle *bundle);
void ml_read_path(ml_work *work, const char *path, const ml_read_options *options,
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

/* Makes a table of each matrix T that has a list of texts T_columns, as binary formats store it. */
void ml_attach_column_names(ml_reader *reader);

#endif
