/* Comparison without regard to case. strcasecmp() follows the caller's locale, and in a Turkish one
 * "Inf" is not "inf". */
#ifndef ML_IO_TEXT_ASCII_H
#define ML_IO_TEXT_ASCII_H

#include <stdbool.h>
#include <string.h>

static inline int ml_lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static inline bool ml_starts_with_word(const char *text, const char *word)
{
    for (; *word; text++, word++)
        if (ml_lower(*text) != ml_lower(*word))
            return false;
    return true;
}

static inline bool ml_is_word(const char *text, const char *word)
{
    return ml_starts_with_word(text, word) && text[strlen(word)] == '\0';
}

#endif
