#include "io/matlab/check.h"

#include <matio.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "io/formats/numpy.h"
#include "io/formats/variables.h"

enum { OPENING = 96 }; /* bytes of a variable that reach past its name */

void ml_refuse_damaged_matlab(ml_reader *reader, const char *cause)
{
    ml_refuse(reader, 0, "the MAT-file is damaged or cut short (%.80s); copy or save it again",
              cause);
}

/* A string, a table or another object has its name right after its flags. The name has a tag of 8
 * bytes, or of 4 if it is that short itself. */
static void check_class(ml_reader *reader, const unsigned char *opening, bool big_endian)
{
    enum { FLAGS = 16, NAME = 24, LONGEST_NAME = 63 };
    if ((ml_unpack(opening + FLAGS, 4, big_endian) & 0xFF) != MAT_C_OPAQUE)
        return;
    size_t short_length = ml_unpack(opening + NAME, 4, big_endian) >> 16;
    size_t length = short_length ? short_length : ml_unpack(opening + NAME + 4, 4, big_endian);
    char name[LONGEST_NAME + 1] = "";
    memcpy(name, opening + NAME + (short_length ? 4 : 8), ml_min(length, LONGEST_NAME));
    ml_leave_out(reader, name, "an object, such as a string or a table");
}

/* Keeps the opening of what it inflates. */
static void check_packed(ml_reader *reader, FILE *file, size_t size, unsigned char *opening)
{
    unsigned char packed[1 << 14], ignored[1 << 16];
    z_stream z = {0};
    int outcome = inflateInit(&z);
    while (outcome == Z_OK) {
        if (z.avail_in == 0) {
            z.next_in = packed;
            z.avail_in = (unsigned)fread(packed, 1, ml_min(size, sizeof packed), file);
            size -= z.avail_in;
        }
        bool early = z.total_out < OPENING;
        z.next_out = early ? opening + z.total_out : ignored;
        z.avail_out = (unsigned)(early ? OPENING - z.total_out : sizeof ignored);
        outcome = inflate(&z, Z_NO_FLUSH);
    }
    inflateEnd(&z);
    if (outcome == Z_MEM_ERROR)
        ml_fail(reader->work, ML_ERROR_MEMORY, "out of memory while inflating");
    else if (outcome != Z_STREAM_END)
        ml_refuse_damaged_matlab(reader, "a variable does not inflate to its checksum");
}

/* After the header come the variables, each behind a tag with its type and size. Returns their
 * number. */
static size_t check_variables(ml_reader *reader, FILE *file, bool big_endian, off_t length)
{
    off_t end = ftello(file);
    size_t count = 0;
    for (unsigned char tag[8];
         fseeko(file, end, SEEK_SET) == 0 && fread(tag, sizeof tag, 1, file) == 1; count++) {
        size_t size = ml_unpack(tag + 4, 4, big_endian);
        end += (off_t)(sizeof tag + size);
        unsigned char opening[OPENING] = {0};
        if (ml_unpack(tag, 4, big_endian) == MAT_T_COMPRESSED)
            check_packed(reader, file, size, opening);
        else if (fread(opening + sizeof tag, 1, ml_min(size, OPENING - sizeof tag), file) == 0)
            continue;
        check_class(reader, opening, big_endian);
    }
    if (end != length)
        ml_refuse_damaged_matlab(reader, "in its last variable");
    return count;
}

bool ml_check_matlab(ml_reader *reader, const char *path, size_t *variables)
{
    unsigned char header[128] = {
        0}; /* it ends with the version, and "IM" or "MI" for the byte order */
    struct stat status;
    FILE *file = fopen(path, "re");
    if (!file || fstat(fileno(file), &status) != 0)
        ml_fail(reader->work, ML_ERROR_SYSTEM, "%s: cannot read: %m", reader->name);
    else if (fread(header, sizeof header, 1, file) != 1)
        ml_refuse_damaged_matlab(reader, "in its header");
    else if (ml_unpack(header + 124, 2, header[126] == 'M') == MAT_FT_MAT5)
        *variables = check_variables(reader, file, header[126] == 'M', status.st_size);
    if (file)
        fclose(file);
    return ml_reading(reader) && ml_unpack(header + 124, 2, header[126] == 'M') == MAT_FT_MAT73;
}
