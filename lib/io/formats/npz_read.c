/* The archive is read from front to back, as a pipe demands. The directory at its end only shows
 * that nothing is lacking. */
#include <libdeflate.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "io/formats/numpy.h"

enum { STORED = 0, DEFLATED = 8, ENCRYPTED = 1, SIZES_FOLLOW = 8 };

typedef struct {
    ml_source *archive;
    char name[ML_MAX_NAME + sizeof ".npy"];
    uint64_t flags, method;
    uint32_t stated_crc, crc, name_crc;
    bool zip64, inflated_all;
    z_stream inflater;
    char surplus; /* room for a byte that should not come */
} member;

static uint64_t take_integer(ml_source *archive, size_t size)
{
    unsigned char bytes[8];
    return ml_take(archive, bytes, size) ? ml_unpack(bytes, size, false) : 0;
}

static void skip(ml_source *archive, uint64_t size)
{
    char ignored[256];
    while (size > 0 && ml_take(archive, ignored, ml_min(size, sizeof ignored)))
        size -= ml_min(size, sizeof ignored);
}

static void refuse_damage(ml_source *archive, const char *part, const char *fault)
{
    ml_refuse(archive->reader, 0, "%s is damaged: %s; copy or save the file again", part, fault);
}

static size_t inflate_some(member *m, char *into, size_t room)
{
    z_stream *z = &m->inflater;
    z->next_out = (unsigned char *)into;
    z->avail_out = (unsigned)ml_min(room, 1 << 30);
    while ((char *)z->next_out == into && !m->inflated_all && ml_reading(m->archive->reader)) {
        z->avail_in = (unsigned)ml_peek(m->archive, 1);
        z->next_in = (const unsigned char *)m->archive->at;
        int outcome = inflate(z, Z_NO_FLUSH);
        m->archive->at = (const char *)z->next_in;
        m->inflated_all = outcome == Z_STREAM_END;
        if (outcome == Z_MEM_ERROR)
            ml_fail(m->archive->reader->work, ML_ERROR_MEMORY, "out of memory while inflating");
        else if (outcome == Z_BUF_ERROR)
            skip(m->archive, 1); /* there is no more, which this reports */
        else if (outcome != Z_OK && outcome != Z_STREAM_END)
            refuse_damage(m->archive, m->name, "it does not inflate");
    }
    return (size_t)((char *)z->next_out - into);
}

static size_t produce_member(ml_source *source, char *into, size_t room)
{
    member *m = source->state;
    size_t count = m->method == DEFLATED ? inflate_some(m, into, room)
                                         : (ml_take(m->archive, into, room) ? room : 0);
    m->crc = libdeflate_crc32(m->crc, into, count);
    return count;
}

static const void *map_member(ml_source *source, size_t size)
{
    member *m = source->state;
    const void *mapped = m->method == STORED ? ml_map(m->archive, size) : NULL;
    if (mapped)
        m->crc = libdeflate_crc32(m->crc, mapped, size);
    return mapped;
}

/* Leaves the name without its ".npy". The sizes are passed over: a writer to a pipe does not know
 * them yet, and the .npy header implies them. */
static void read_member_header(member *m)
{
    ml_source *archive = m->archive;
    skip(archive, 2);
    m->flags = take_integer(archive, 2);
    m->method = take_integer(archive, 2);
    skip(archive, 4);
    m->stated_crc = (uint32_t)take_integer(archive, 4);
    skip(archive, 8);
    size_t length = take_integer(archive, 2), extra = take_integer(archive, 2);
    if (length >= sizeof m->name)
        ml_refuse(archive->reader, 0, "a member's name is past the limit of %d bytes; shorten it",
                  ML_MAX_NAME);
    else if (ml_take(archive, m->name, length))
        m->name_crc = libdeflate_crc32(0, m->name, length);
    while (extra >= 4 && ml_reading(archive->reader)) {
        m->zip64 |= take_integer(archive, 2) == ML_ZIP_EXTRA64;
        size_t size = ml_min(take_integer(archive, 2), extra - 4);
        skip(archive, size);
        extra -= 4 + size;
    }
    skip(archive, extra);

    char *extension = strrchr(m->name, '.');
    if (extension && strcmp(extension, ".npy") == 0)
        *extension = '\0';
    else
        ml_refuse(archive->reader, 0,
                  "this ZIP archive holds '%s', so it is not an .npz file; unpack it", m->name);
    if (m->flags & ENCRYPTED || (m->method != STORED && m->method != DEFLATED))
        ml_refuse(
            archive->reader, 0,
            "%s is encrypted, or packed by another method than deflate; save it with numpy.savez",
            m->name);
}

static void check_member_end(member *m)
{

    if (m->method == DEFLATED && inflate_some(m, &m->surplus, 1) > 0)
        refuse_damage(m->archive, m->name, "it inflates to more than its shape holds");
    if (m->flags & SIZES_FOLLOW) {
        m->stated_crc = (uint32_t)take_integer(m->archive, 4);
        if (m->stated_crc == ML_ZIP_DESCRIPTOR)
            m->stated_crc = (uint32_t)take_integer(m->archive, 4);
        skip(m->archive, m->zip64 ? 16 : 8);
    }
    if (m->crc != m->stated_crc)
        refuse_damage(m->archive, m->name, "its CRC does not match");
}

/* numpy.savez calls the arrays that it was given no name for arr_0, arr_1, ... */
static bool is_placeholder(const char *name)
{
    return strncmp(name, "arr_", 4) == 0 && name[4] && !name[4 + strspn(name + 4, "0123456789")];
}

/* Returns the CRC of the name. */
static uint32_t read_member(ml_source *archive)
{
    ml_reader *reader = archive->reader;
    member m = {.archive = archive};
    read_member_header(&m);
    if (m.method == DEFLATED && inflateInit2(&m.inflater, -MAX_WBITS) != Z_OK)
        ml_fail(reader->work, ML_ERROR_MEMORY, "out of memory before inflating");
    ml_source content = {
        .reader = reader, .produce = produce_member, .map = map_member, .state = &m};
    ml_entry entry = ml_read_npy(&content, m.name);
    check_member_end(&m);
    inflateEnd(&m.inflater);
    entry.name = is_placeholder(m.name) ? NULL : m.name;

    ml_add_entry(reader, 0, entry);
    return m.name_crc;
}

/* Returns the CRC of the name. */
static uint32_t read_listing(ml_source *archive)
{
    char name[sizeof((member *)0)->name] = "";
    skip(archive, 24);
    size_t length = take_integer(archive, 2), extra = take_integer(archive, 2);
    size_t comment = take_integer(archive, 2), kept = ml_min(length, sizeof name);
    skip(archive, 12);
    ml_take(archive, name, kept);
    skip(archive, length - kept + extra + comment);
    return libdeflate_crc32(0, name, kept);
}

void ml_read_npz(ml_source *source)
{
    uint64_t members = 0, listed = 0; /* sums over the names, which no other check covers */
    uint64_t signature = take_integer(source, 4);
    for (; signature == ML_ZIP_MEMBER; signature = take_integer(source, 4))
        members += read_member(source);
    for (; signature == ML_ZIP_LISTING; signature = take_integer(source, 4))
        listed += read_listing(source);
    if (signature == ML_ZIP_END64) {
        skip(source, take_integer(source, 8));
        skip(source, 20); /* the locator */
        signature = take_integer(source, 4);
    }
    if (signature != ML_ZIP_END || listed != members)
        refuse_damage(source, "the archive", "its directory does not match its members");
    skip(source, 16);
    skip(source, take_integer(source, 2));
    ml_attach_column_names(source->reader);
}
