/* In a file of its own, so that only a program that uses it needs libunistring. */
#include <multilin/read.h>
#include <string.h>
#include <unicase.h>
#include <unictype.h>

#include "io/bytes/unicode.h"

char *ml_fold_text(const char *text)
{
    size_t size = 0;
    char *folded = (char *)u8_casefold((const uint8_t *)text, strlen(text) + 1, NULL, UNINORM_NFKC,
                                       NULL, &size);
    if (!folded)
        return NULL;
    char *out = folded;
    for (const char *in = folded; *in;) {
        const char *start = in;
        uint32_t code = ml_utf8_next(&in);
        if (uc_is_property_white_space(code) || uc_is_property_default_ignorable_code_point(code))
            continue;
        memmove(out, start, (size_t)(in - start));
        out += in - start;
    }
    *out = '\0';
    return folded;
}
