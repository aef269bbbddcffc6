/* UTF-8, the encoding of every text in a bundle. */
#ifndef ML_IO_BYTES_UNICODE_H
#define ML_IO_BYTES_UNICODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ML_NO_CHARACTER = 0x110000, ML_UTF8_MAX = 4 };

static inline bool ml_is_character(uint32_t code)
{
    return code < ML_NO_CHARACTER && (code < 0xD800 || code > 0xDFFF);
}

/* The character at *text, which moves past it. A malformed one gives ML_NO_CHARACTER. */
uint32_t ml_utf8_next(const char **text);

/* Returns the number of bytes written, at most ML_UTF8_MAX. */
size_t ml_utf8_put(uint32_t code, char *out);

bool ml_is_utf8(const char *text);

/* In characters. */
size_t ml_utf8_length(const char *text);

/* As ml_utf8_next(), but a malformed byte is taken from the Western code page of Windows. */
uint32_t ml_next_or_windows(const char **text);

#endif
