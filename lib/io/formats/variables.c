#include "io/formats/variables.h"

#include <math.h>

#include "io/bytes/unicode.h"

double *ml_start_variable(ml_reader *reader, ml_tensor shape, ml_entry *entry)
{
    if (shape.order == 2 && shape.shape[1] == 1)
        shape.order = shape.shape[0] != 1;
    entry->values = shape;
    entry->kind = shape.order ? ML_ARRAY : ML_NUMBER;
    return ml_store_values(reader, 0, &entry->values);
}

/* The rows of a matrix are padded with blanks. */
void ml_add_char_rows(ml_reader *reader, const uint32_t *codes, size_t rows, size_t columns,
                      ml_text_list *list)
{
    ml_mark mark = ml_work_mark(reader->work);
    char *text = ml_alloc(reader->work, columns + 1, ML_UTF8_MAX);
    for (size_t i = 0; i < rows && ml_reading(reader); i++) {
        size_t used = 0;
        for (size_t j = 0; j < columns; j++) {
            uint32_t code = codes[j * rows + i];
            if (code >> 10 == 0xD800 >> 10 && j + 1 < columns) /* a surrogate pair */
                code = 0x10000 + ((code & 0x3FF) << 10 | (codes[++j * rows + i] & 0x3FF));
            used += ml_utf8_put(ml_is_character(code) ? code : 0xFFFD, text + used);
        }
        while (rows > 1 && used > 0 && text[used - 1] == ' ')
            used--;
        text[used] = '\0';
        ml_add_text(reader, list, text);
    }
    ml_release(reader->work, mark);
}

void ml_add_char_variable(ml_reader *reader, const char *name, ml_text_list *rows)
{
    ml_entry entry = {.name = name, .kind = rows->count == 1 ? ML_TEXT : ML_TEXT_LIST};
    ml_store_texts(reader, rows, &entry);
    ml_add_entry(reader, 0, entry);
}

void ml_leave_out(ml_reader *reader, const char *name, const char *what)
{
    ml_remark(reader, 0,
              "%s is %s, and is left out; save numbers as a real array, and texts with cellstr()",
              name, what);
}

void ml_warn_if_rounded(ml_reader *reader, const ml_entry *integers)
{
    for (size_t i = 0; ml_reading(reader) && i < ml_tensor_size(&integers->values); i++)
        if (fabs(integers->values.data[i]) >= 0x1p53) {
            ml_remark(reader, 0, "%s has integers from 2^53 up, which are rounded to doubles",
                      integers->name);
            return;
        }
}
