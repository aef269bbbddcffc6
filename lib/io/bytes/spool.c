#include "io/bytes/spool.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HELD_BYTES = 8 << 20 };

void ml_fail_temporary(ml_reader *reader)
{
    ml_fail(reader->work, ML_ERROR_SYSTEM,
            "%s: cannot use a temporary file: %m; point TMPDIR to a directory with room",
            reader->name);
}

FILE *ml_temporary_file(ml_reader *reader, char *path)
{
    const char *directory = getenv("TMPDIR");
    snprintf(path, PATH_MAX, "%s/multilin-XXXXXX", directory && *directory ? directory : "/tmp");
    int descriptor = mkostemp(path, O_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
    if (!file)
        ml_fail_temporary(reader);
    if (!file && descriptor >= 0) {
        close(descriptor);
        unlink(path);
    }
    return file;
}

void ml_spool_put(ml_spool *spool, const void *record)
{
    ml_buffer *latest = &spool->latest;
    if (latest->size >= HELD_BYTES) {
        char path[PATH_MAX];
        if (!spool->file && (spool->file = ml_temporary_file(spool->reader, path)))
            unlink(path);
        if (!spool->file || fwrite(latest->data, latest->size, 1, spool->file) != 1)
            ml_fail_temporary(spool->reader);
        latest->size = 0;
    }
    ml_append(spool->reader, latest, record, spool->record_size);
    spool->count++;
}

bool ml_spool_take(ml_spool *spool, void *record)
{
    if (spool->taken == spool->count || !ml_reading(spool->reader))
        return false;
    size_t size = spool->record_size, filed = spool->count - spool->latest.size / size;
    if (spool->taken >= filed)
        memcpy(record, (char *)spool->latest.data + (spool->taken - filed) * size, size);
    else if ((spool->taken == 0 && fseek(spool->file, 0, SEEK_SET) != 0) ||
             fread(record, size, 1, spool->file) != 1)
        ml_fail_temporary(spool->reader);
    spool->taken++;
    return ml_reading(spool->reader);
}

void ml_free_spool(ml_spool *spool)
{
    free(spool->latest.data);
    if (spool->file)
        fclose(spool->file);
}
