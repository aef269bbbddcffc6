#include "io/text/decimal.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1023,
    EXACT_DIGITS = 19,    /* that always fit 64 bits */
    DECIDING_DIGITS = 768 /* the most that can bear on the rounding of a double */
};
static const uint64_t HIDDEN_BIT = UINT64_C(1) << FRACTION_BITS;

/* The leading bits of 10^q are those of 5^q: long multiplication, or division, by 5. */
static __uint128_t work_out_power(int q)
{
    enum { LIMBS = 32 };
    uint32_t limb[LIMBS] = {0}; /* the most significant first */
    limb[q < 0 ? 0 : LIMBS - 5] = 1;
    for (int step = 0; step < abs(q); step++) {
        uint64_t carry = 0;
        for (int i = 0; q < 0 && i < LIMBS; i++) {
            uint64_t dividend = carry << 32 | limb[i];
            limb[i] = (uint32_t)(dividend / 5);
            carry = dividend % 5;
        }
        for (int i = LIMBS - 1; q > 0 && i >= 0; i--, carry >>= 32) {
            carry += UINT64_C(5) * limb[i];
            limb[i] = (uint32_t)carry;
        }
    }
    int first = 0;
    while (limb[first] == 0)
        first++;
    __uint128_t leading = 0;
    for (int i = 0; i < 4; i++)
        leading = leading << 32 | limb[first + i];
    int spare = __builtin_clz(limb[first]);
    return leading << spare | (uint64_t)limb[first + 4] >> (32 - spare);
}

/* 10^q, truncated to 128 bits of which the first is set. */
static inline __uint128_t power_of_ten(ml_powers *powers, int q)
{
    __uint128_t *known = &powers->leading[q - ML_LEAST_POWER];
    if (*known == 0)
        *known = work_out_power(q);
    return *known;
}

/* floor(log2(10^q)) */
static inline int binary_exponent(int q)
{
    return (q * 1741647) >> 19;
}

/* floor(a b / 2^64) */
static inline __uint128_t high_product(__uint128_t a, uint64_t b)
{
    return (a >> 64) * b + ((__uint128_t)(uint64_t)a * b >> 64);
}

/* Where w and 10^-q are both doubles, one division rounds correctly (Clinger, PLDI 1990). */
static inline bool round_at_once(uint64_t w, long q, double *value)
{
    static const double exact[] = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    if (FLT_EVAL_METHOD != 0 || w > 2 * HIDDEN_BIT || q > 0 || q < -15)
        return w == 0;
    *value = (double)(int64_t)w / exact[-q];
    return true;
}

/* Rounds w 10^q from a 128-bit product that is at most two units too low (Lemire, Softw. Pract.
 * Exp. 51, 2021). False where that cannot decide, or the result is not a normal number. */
static inline bool round_quickly(ml_powers *powers, uint64_t w, long q, double *value)
{
    if (!powers || q < ML_LEAST_POWER || q > ML_MOST_POWER)
        return false;
    int spare = __builtin_clzll(w);
    __uint128_t product = high_product(power_of_ten(powers, (int)q), w << spare);
    int top = (int)(product >> 127);
    product <<= 1 - top;
    const __uint128_t half = (__uint128_t)1 << (126 - FRACTION_BITS);
    __uint128_t dropped = product & (2 * half - 1);
    int exponent = binary_exponent((int)q) + 63 + top - spare + EXPONENT_BIAS;
    if (half - dropped <= 4 || exponent < 1 || exponent >= 2 * EXPONENT_BIAS)
        return false;
    uint64_t significand = (uint64_t)(product >> (127 - FRACTION_BITS)) + (dropped > half);
    uint64_t bits = ((uint64_t)(exponent - 1) << FRACTION_BITS) + significand;
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* The digits from text to end, times 10^q. Without a decimal mark, strtod ignores the locale. */
__attribute__((noinline)) static double round_slowly(const char *text, const char *end, long q)
{
    char plain[DECIDING_DIGITS + ML_DECIMAL_ROOM] = "0";
    size_t used = 1;
    bool inexact = false;
    for (; text < end; text++) {
        if (!ml_is_digit(*text) || (used == 1 && *text == '0'))
            continue;
        if (used <= DECIDING_DIGITS) {
            plain[used++] = *text;
        } else {
            inexact |= *text != '0';
            q++;
        }
    }
    snprintf(plain + used, sizeof plain - used, "%de%ld", inexact, q - 1);
    return strtod(plain, NULL);
}

/* Appends the digits at text to *w, and returns their end. */
static inline const char *append_digits(const char *text, uint64_t *w)
{
    for (; ml_is_digit(*text); text++)
        *w = *w * 10 + (uint64_t)(*text - '0');
    return text;
}

/* The same for a run that may be long, eight at a time: pairs, then fours, then all. */
static inline const char *append_many_digits(const char *text, uint64_t *w)
{
    const uint64_t ones = 0x0101010101010101;
    for (; __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__; text += 8) {
        uint64_t x = 0;
        memcpy(&x, text, sizeof x);
        x -= '0' * ones;
        if ((x | (x + (0x80 - 10) * ones)) & 0x80 * ones)
            break;
        x = (x * 10 + (x >> 8)) & 0x00FF00FF00FF00FF;
        x = (x * 100 + (x >> 16)) & 0x0000FFFF0000FFFF;
        *w = *w * 100000000 + (uint32_t)(x * 10000 + (x >> 32));
    }
    return append_digits(text, w);
}

static inline const char *add_exponent(const char *text, long *q)
{
    if ((*text | ' ') != 'e' && (*text | ' ') != 'd')
        return text;
    const char *digit = text + 1 + (text[1] == '-' || text[1] == '+');
    if (!ml_is_digit(*digit))
        return text;
    long exponent = 0;
    for (; ml_is_digit(*digit); digit++)
        if (exponent < 100000000)
            exponent = exponent * 10 + (*digit - '0');
    *q += text[1] == '-' ? -exponent : exponent;
    return digit;
}

const char *ml_parse_decimal(ml_powers *powers, const char *text, char mark, double *value)
{
    bool negative = *text == '-';
    text += negative | (*text == '+');
    uint64_t w = 0;
    const char *end = append_digits(text, &w);
    long digits = end - text, q = 0;
    if (mark && *end == mark && (mark == '.' || ml_is_digit(end[1]))) {
        const char *fraction = end + 1;
        end = append_many_digits(fraction, &w);
        q = fraction - end;
        digits -= q;
    }
    if (digits == 0)
        return NULL;
    for (const char *c = text; digits > EXACT_DIGITS && (*c == '0' || *c == mark); c++)
        digits -= *c == '0';
    const char *after = add_exponent(end, &q);
    double magnitude = 0;
    if (digits > EXACT_DIGITS ||
        !(round_at_once(w, q, &magnitude) || round_quickly(powers, w, q, &magnitude)))
        magnitude = round_slowly(text, end, q);
    *value = copysign(magnitude, 0.5 - negative);
    return isinf(magnitude) ? NULL : after;
}

/* g c / 2^128, rounded to odd, so that comparisons with even numbers stay exact. */
static inline uint64_t scale_to_odd(__uint128_t g, uint64_t c)
{
    __uint128_t product = high_product(g, c);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* The decimal s 10^k with the fewest digits that rounds to the positive double with these bits
 * (Giulietti, The Schubfach way to render doubles, 2020). The rounding interval of c 2^q is scaled
 * so that it holds at least one integer and at most one multiple of ten; all is in quarters. */
static uint64_t shortest_decimal(ml_powers *powers, uint64_t bits, int *k)
{
    int biased = (int)(bits >> FRACTION_BITS);
    uint64_t c = (bits & (HIDDEN_BIT - 1)) | (biased ? HIDDEN_BIT : 0);
    int q = (biased ? biased : 1) - EXPONENT_BIAS - FRACTION_BITS;
    bool narrow_below = c == HIDDEN_BIT && biased > 1;
    *k = (q * 1262611 - (narrow_below ? 524031 : 0)) >> 22; /* floor(log10(its width)) */

    bool truncated = *k > 0 || *k < -55;
    __uint128_t g = power_of_ten(powers, -*k) + truncated;
    int h = q + binary_exponent(-*k) + 1;
    uint64_t lower = scale_to_odd(g, (4 * c - 2 + narrow_below) << h) + c % 2;
    uint64_t middle = scale_to_odd(g, 4 * c << h);
    uint64_t upper = scale_to_odd(g, (4 * c + 2) << h) - c % 2;

    uint64_t s = middle / 4, tens = s - s % 10;
    if (s >= 10 && lower <= 4 * tens)
        return tens;
    if (s >= 10 && 4 * (tens + 10) <= upper)
        return tens + 10;
    bool floor_fits = lower <= 4 * s, ceiling_fits = 4 * (s + 1) <= upper;
    return s + (floor_fits != ceiling_fits ? ceiling_fits : middle + s % 2 > 4 * s + 2);
}

/* Writes the digits of n so that they finish at end, and returns where they start. */
static inline char *digits_before(char *end, uint64_t n)
{
    for (; n >= 100; n /= 100) {
        unsigned pair = (unsigned)(n % 100);
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    }
    *--end = (char)('0' + n % 10);
    if (n >= 10)
        *--end = (char)('0' + n / 10);
    return end;
}

/* The count digits with a point after the first `whole` of them, padded with zeros to reach it. */
static char *place_point(char *out, const char *digits, int count, int whole)
{
    if (whole <= 0) {
        out = mempcpy(out, "0.0000", (size_t)(2 - whole));
        return mempcpy(out, digits, (size_t)count);
    }
    for (int i = 0; i < whole; i++)
        *out++ = (char)(i < count ? digits[i] : '0');
    if (whole >= count)
        return out;
    *out++ = '.';
    return mempcpy(out, digits + whole, (size_t)(count - whole));
}

size_t ml_print_decimal(ml_powers *powers, double value, char *text)
{
    if (isnan(value))
        return (size_t)(stpcpy(text, "NaN") - text);
    *text = '-';
    char *out = text + (signbit(value) != 0);
    if (value == 0 || isinf(value))
        return (size_t)(stpcpy(out, value == 0 ? "0" : "Inf") - text);

    uint64_t bits = 0;
    memcpy(&bits, &(double){fabs(value)}, sizeof bits);
    int k = 0;
    char buffer[ML_DECIMAL_ROOM] = "", *end = buffer + sizeof buffer;
    const char *digits = digits_before(end, shortest_decimal(powers, bits, &k));
    int count = (int)(end - digits), exponent = k + count - 1;
    while (count > 1 && digits[count - 1] == '0')
        count--;

    bool fixed = exponent >= -4 && exponent < 16;
    out = place_point(out, digits, count, fixed ? exponent + 1 : 1);
    if (!fixed) {
        digits = digits_before(end, (uint64_t)abs(exponent));
        out = mempcpy(stpcpy(out, exponent < 0 ? "e-" : "e"), digits, (size_t)(end - digits));
    }
    *out = '\0';
    return (size_t)(out - text);
}
