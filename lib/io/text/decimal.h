/* Conversion between doubles and decimal text: exact, fast, and the same in every locale. */
#ifndef ML_IO_TEXT_DECIMAL_H
#define ML_IO_TEXT_DECIMAL_H

#include <stdbool.h>
#include <stddef.h>

enum {
    ML_LEAST_POWER = -345,
    ML_MOST_POWER = 325,
    ML_DECIMAL_ROOM = 32,    /* the buffer that ml_print_decimal() needs */
    ML_DECIMAL_OVERREAD = 8, /* readable bytes that ml_parse_decimal() needs after the text */
};

/* The leading 128 bits of the powers of ten, each worked out on first use. Start from zeros. */
typedef struct {
    __uint128_t leading[ML_MOST_POWER - ML_LEAST_POWER + 1];
} ml_powers;

static inline bool ml_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* Reads [sign] digits [mark digits] [E|D exponent], correctly rounded, and returns its end. NULL
 * if there is no such number or it overflows. With mark 0 no fraction is read. Without powers, long
 * numbers are slower. */
const char *ml_parse_decimal(ml_powers *powers, const char *text, char mark, double *value);

/* Writes the shortest text that reads back as value, or NaN, Inf or -Inf. Returns its length. */
size_t ml_print_decimal(ml_powers *powers, double value, char *text);

#endif
