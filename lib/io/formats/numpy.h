/* NumPy's files: .npy (numpy.lib.format), and .npz, a ZIP archive of those (PKWARE's APPNOTE). */
#ifndef ML_IO_FORMATS_NUMPY_H
#define ML_IO_FORMATS_NUMPY_H

#include "io/bytes/source.h"

#define ML_NPY_MAGIC "\x93NUMPY"
#define ML_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

enum { ML_NPY_MAGIC_SIZE = 6, ML_NPY_ALIGNMENT = 64 };

/* The signatures of the ZIP records, and the tag of the extra field with 64-bit sizes. */
enum {
    ML_ZIP_MEMBER = 0x04034B50,
    ML_ZIP_DESCRIPTOR = 0x08074B50,
    ML_ZIP_LISTING = 0x02014B50,
    ML_ZIP_END64 = 0x06064B50,
    ML_ZIP_LOCATOR64 = 0x07064B50,
    ML_ZIP_END = 0x06054B50,
    ML_ZIP_EXTRA64 = 1
};

/* An unsigned integer of up to 8 bytes. */
static inline uint64_t ml_unpack(const unsigned char *bytes, size_t size, bool big_endian)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[big_endian ? i : size - 1 - i];
    return value;
}

/* One array, as an entry without a name. Messages call it `what`. */
ml_entry ml_read_npy(ml_source *source, const char *what);
void ml_read_npz(ml_source *source);

#endif
