#include "io/bytes/unicode.h"

/* The least character, and the mark on the first byte, of an encoding of 1 to 4 bytes. */
static const uint32_t least[ML_UTF8_MAX] = {0, 0x80, 0x800, 0x10000};
static const uint32_t lead[ML_UTF8_MAX] = {0, 0xC0, 0xE0, 0xF0};

uint32_t ml_utf8_next(const char **text)
{
    const unsigned char *bytes = (const unsigned char *)(*text)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    size_t more = (size_t)(bytes[0] >= lead[1]) + (bytes[0] >= lead[2]) + (bytes[0] >= lead[3]);
    uint32_t code = bytes[0] - lead[more];
    for (size_t i = 1; i <= more; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return ML_NO_CHARACTER;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    if (more == 0 || code < least[more] || !ml_is_character(code))
        return ML_NO_CHARACTER;
    *text += more;
    return code;
}

size_t ml_utf8_put(uint32_t code, char *out)
{
    size_t more = (size_t)(code >= least[1]) + (code >= least[2]) + (code >= least[3]);
    for (size_t i = more; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(lead[more] | code);
    return more + 1;
}

bool ml_is_utf8(const char *text)
{
    while (*text)
        if (ml_utf8_next(&text) == ML_NO_CHARACTER)
            return false;
    return true;
}

size_t ml_utf8_length(const char *text)
{
    size_t length = 0;
    for (; *text; length++)
        ml_utf8_next(&text);
    return length;
}

uint32_t ml_next_or_windows(const char **text)
{
    /* Outside this range the code page agrees with Unicode. */
    static const uint16_t from_0x80[32] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    unsigned char byte = (unsigned char)**text;
    uint32_t code = ml_utf8_next(text);
    if (code != ML_NO_CHARACTER)
        return code;
    return byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}
