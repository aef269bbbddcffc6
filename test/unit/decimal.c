/* Decimal conversion, against the C library's. */
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/decimal.h"
#include "support/support.h"

static ml_powers powers;

static uint64_t next_bits(uint64_t *state)
{
    *state ^= *state << 13;
    *state ^= *state >> 7;
    return *state ^= *state << 17;
}

static void check_parse(const char *text)
{
    char padded[2048] = {0};
    snprintf(padded, sizeof padded - ML_DECIMAL_OVERREAD, "%s", text);
    double ours = 0, theirs = strtod(padded, NULL);
    const char *end = ml_parse_decimal(&powers, padded, '.', &ours);
    if (isinf(theirs) ? end != NULL
                      : !end || *end || ours != theirs || signbit(ours) != signbit(theirs))
        fail_msg("%s reads as %a, not as %a", text, ours, theirs);
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (; *text && *text != 'e'; text++) {
        if (*text == '0') {
            zeros += count > 0;
        } else if (ml_is_digit(*text)) {
            count += zeros + 1;
            zeros = 0;
        }
    }
    return count;
}

/* It reads back, no shorter text does, and it is the nearest of its length if that reads back. */
static void check_print(double x)
{
    char text[ML_DECIMAL_ROOM], other[64];
    size_t length = ml_print_decimal(&powers, x, text);
    assert_int_equal(length, strlen(text));
    int digits = significant_digits(text);
    snprintf(other, sizeof other, "%.*e", digits - 2, x);
    if (strtod(text, NULL) != x || (digits > 1 && strtod(other, NULL) == x))
        fail_msg("%a prints as %s", x, text);
    snprintf(other, sizeof other, "%.*e", digits - 1, x);
    if (strtod(other, NULL) == x && strtold(other, NULL) != strtold(text, NULL))
        fail_msg("%s is nearer than %s", other, text);
    check_parse(text);
}

static void familiar_numbers_print_as_people_write_them(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "0",    "-0",   "0.1",    "-0.8944",        "100",
        "1e16", "1e-5", "0.0001", "3.1e-16",        "5e-324",
        "1e23", "NaN",  "-Inf",   "123456789012.5", "1.7976931348623157e308"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        char text[ML_DECIMAL_ROOM];
        ml_print_decimal(&powers, strtod(texts[i], NULL), text);
        assert_string_equal(text, texts[i]);
    }
}

static void every_double_prints_shortest(void **state)
{
    (void)state;
    for (int e = DBL_MIN_EXP - DBL_MANT_DIG + 1; e < DBL_MAX_EXP; e++) {
        check_print(ldexp(1, e));
        check_print(nextafter(ldexp(1, e), 0));
        check_print(nextafter(ldexp(1, e), INFINITY));
    }
    for (uint64_t seed = 1, trial = 0; trial < 50000; trial++) {
        double x = 0;
        memcpy(&x, &(uint64_t){next_bits(&seed)}, sizeof x);
        if (isfinite(x))
            check_print(x);
        check_print((double)(next_bits(&seed) % 1000000 + 1) / 1000);
    }
}

static void every_decimal_is_rounded_correctly(void **state)
{
    (void)state;
    static const char *const texts[] = {"9007199254740993",
                                        "9007199254740995",
                                        "9007199254740993.00000000000000000001",
                                        "1e-400",
                                        "1e400",
                                        "1.7976931348623158e308",
                                        "1.7976931348623159e308",
                                        "2.4703282292062328e-324",
                                        "2.2250738585072011e-308",
                                        "0.000000000000000000000000000001",
                                        "18446744073709551616",
                                        "-0.0e999999999999",
                                        ".5",
                                        "5.",
                                        "+1E+002"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        check_parse(texts[i]);
    char text[1200];
    for (uint64_t seed = 2, trial = 0; trial < 50000; trial++) {
        uint64_t digits = next_bits(&seed) >> trial % 64;
        snprintf(text, sizeof text, "%llue%d", (unsigned long long)digits,
                 (int)(next_bits(&seed) % 680) - 350);
        check_parse(text);
        /* At and around the midpoint of two doubles, where rounding is hardest. */
        double x = ldexp((double)(next_bits(&seed) >> 11), (int)(trial % 1900) - 1000);
        snprintf(text, sizeof text, "%.*Le", trial % 50 ? 16 + (int)(trial % 6) : 900,
                 ((long double)x + nextafter(x, INFINITY)) / 2);
        check_parse(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(familiar_numbers_print_as_people_write_them),
        cmocka_unit_test(every_double_prints_shortest),
        cmocka_unit_test(every_decimal_is_rounded_correctly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
