/* MAT-files. Those of versions 5 to 7 are read through libmatio. */
#include <limits.h>
#include <matio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/bytes/source.h"
#include "io/bytes/spool.h"
#include "io/bytes/unicode.h"
#include "io/formats/variables.h"
#include "io/matlab/check.h"
#include "io/walk.h"

/* libmatio's log function takes no argument of ours. NULL unless this thread is reading. */
static _Thread_local ml_reader *reader;

static void on_log(int level, char *message)
{
    if (!reader)
        return;
    if (strstr(message, "llocat") || strstr(message, "memory"))
        ml_fail(reader->work, ML_ERROR_MEMORY, "%s: out of memory in libmatio", reader->name);
    else if (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL))
        ml_refuse_damaged_matlab(reader, message);
}

static double element(const void *data, enum matio_types type, size_t i)
{
    switch (type) {
    case MAT_T_DOUBLE:
        return ((const double *)data)[i];
    case MAT_T_SINGLE:
        return ((const float *)data)[i];
    case MAT_T_INT8:
        return ((const int8_t *)data)[i];
    case MAT_T_INT16:
        return ((const int16_t *)data)[i];
    case MAT_T_INT32:
        return ((const int32_t *)data)[i];
    case MAT_T_INT64:
        return (double)((const int64_t *)data)[i];
    case MAT_T_UINT16:
    case MAT_T_UTF16:
        return ((const uint16_t *)data)[i];
    case MAT_T_UINT32:
    case MAT_T_UTF32:
        return ((const uint32_t *)data)[i];
    case MAT_T_UINT64:
        return (double)((const uint64_t *)data)[i];
    default:
        return ((const uint8_t *)data)[i];
    }
}

static size_t cell_count(const matvar_t *variable)
{
    size_t count = 1;
    for (int n = 0; n < variable->rank; n++)
        count = ml_size_product(count, variable->dims[n]);
    return count;
}

static bool holds(const matvar_t *variable, size_t count, size_t size)
{
    if (count > 0 && (!variable->data || size == 0 || variable->nbytes / size < count))
        ml_refuse_damaged_matlab(reader, "a variable lacks its data");
    return ml_reading(reader);
}

static double *start_array(const matvar_t *variable, ml_entry *entry)
{
    ml_tensor shape = {.order = (size_t)variable->rank};
    memcpy(shape.shape, variable->dims, shape.order * sizeof(size_t));
    return ml_start_variable(reader, shape, entry);
}

static void scatter_sparse(const matvar_t *variable, double *values)
{
    const mat_sparse_t *sparse = variable->data;
    size_t rows = variable->dims[0], columns = variable->dims[1];
    for (size_t j = 0; sparse && j < columns && j + 1 < sparse->njc; j++)
        for (size_t k = sparse->jc[j]; k < sparse->jc[j + 1] && ml_reading(reader); k++) {
            if (k < sparse->nir && k < sparse->ndata && sparse->ir[k] < rows)
                values[sparse->ir[k] * columns + j] = element(sparse->data, variable->data_type, k);
            else
                ml_refuse_damaged_matlab(reader, "an index is out of range");
        }
}

static void add_array(const matvar_t *variable, const char *name)
{
    ml_entry entry = {.name = name};
    double *values = start_array(variable, &entry);
    size_t count = cell_count(variable);
    ml_walk walk = ml_walk_over(&entry.values, true);
    if (values && variable->class_type == MAT_C_SPARSE)
        scatter_sparse(variable, values);
    else if (values && holds(variable, count, Mat_SizeOf(variable->data_type)))
        for (size_t i = 0; i < count; i++)
            values[ml_next_offset(&walk)] = element(variable->data, variable->data_type, i);
    if (variable->class_type == MAT_C_INT64 || variable->class_type == MAT_C_UINT64)
        ml_warn_if_rounded(reader, &entry);
    ml_add_entry(reader, 0, entry);
}

/* The characters of a char array, in the order in which they are stored. */
static const uint32_t *characters(const matvar_t *variable)
{
    size_t count = cell_count(variable);
    bool utf8 = variable->data_type == MAT_T_UTF8;
    if (!holds(variable, count, utf8 ? 1 : (size_t)variable->data_size))
        return NULL;
    uint32_t *codes = ml_alloc(reader->work, count, sizeof *codes);
    char *bytes = ml_alloc(reader->work, variable->nbytes + ML_UTF8_MAX, 1);
    const char *next = bytes && count ? memcpy(bytes, variable->data, variable->nbytes) : NULL;
    for (size_t i = 0; next && i < count && next < bytes + variable->nbytes; i++)
        codes[i] = utf8 ? ml_utf8_next(&next) : (uint32_t)element(bytes, variable->data_type, i);
    return next ? codes : NULL;
}

/* In a char matrix of Octave's a cell is a byte, so only a whole row is UTF-8. */
static void add_byte_rows(const matvar_t *variable, ml_text_list *list)
{
    if (!holds(variable, variable->nbytes, 1))
        return;
    ml_mark mark = ml_work_mark(reader->work);
    size_t rows = variable->dims[0], columns = variable->nbytes / rows;
    char *bytes = ml_alloc(reader->work, columns + ML_UTF8_MAX, 1);
    uint32_t *codes = ml_alloc(reader->work, columns, sizeof *codes);
    for (size_t i = 0; i < rows && ml_reading(reader); i++) {
        for (size_t j = 0; j < columns; j++)
            bytes[j] = ((const char *)variable->data)[j * rows + i];
        size_t count = 0;
        for (const char *next = bytes; next < bytes + columns;)
            codes[count++] = ml_utf8_next(&next);
        while (count > 0 && codes[count - 1] == ' ')
            count--;
        ml_add_char_rows(reader, codes, 1, count, list);
    }
    ml_release(reader->work, mark);
}

static void add_rows(const matvar_t *variable, ml_text_list *list)
{
    if (variable->data_type == MAT_T_UTF8 && variable->nbytes > 0 &&
        variable->nbytes == cell_count(variable) && variable->dims[0] > 1) {
        add_byte_rows(variable, list);
        return;
    }
    ml_mark mark = ml_work_mark(reader->work);
    const uint32_t *codes = characters(variable);
    size_t rows = codes ? variable->dims[0] : 1, columns = codes ? cell_count(variable) / rows : 0;
    ml_add_char_rows(reader, codes, rows, columns, list);
    ml_release(reader->work, mark);
}

static void add_variable(matvar_t *variable, const char *name);

static void add_cells(const matvar_t *variable, const char *name)
{
    size_t count = cell_count(variable);
    matvar_t **cells = variable->data;
    if (!holds(variable, count, sizeof(matvar_t *)))
        return;
    bool texts = true;
    for (size_t i = 0; i < count; i++)
        texts &= cells[i] && cells[i]->class_type == MAT_C_CHAR;
    ml_text_list list = {0};
    for (size_t i = 0; i < count && ml_reading(reader); i++)
        if (texts)
            add_rows(cells[i], &list);
        else
            add_variable(cells[i], ml_printed(reader->work, "%s%zu", name, i + 1));
    if (texts)
        ml_add_text_list(reader, name, &list);
}

static void add_variable(matvar_t *variable, const char *name)
{
    if (!variable || variable->class_type == MAT_C_EMPTY || !ml_reading(reader))
        return;
    enum matio_classes class = variable->class_type;
    if (variable->isComplex) {
        ml_leave_out(reader, name, "complex");
    } else if (variable->rank < 2 || variable->rank > ML_MAX_ORDER) {
        ml_leave_out(reader, name,
                     variable->rank < 2 ? "an object" : "of an order past the limit of 8");
    } else if (class == MAT_C_CHAR) {
        ml_text_list rows = {0};
        add_rows(variable, &rows);
        ml_add_char_variable(reader, name, &rows);
    } else if (class == MAT_C_CELL) {
        add_cells(variable, name);
    } else if (class == MAT_C_STRUCT && cell_count(variable) == 1) {
        char *const *fields = Mat_VarGetStructFieldnames(variable);
        for (size_t i = 0; fields && i < Mat_VarGetNumberOfFields(variable); i++)
            add_variable(Mat_VarGetStructFieldByIndex(variable, i, 0),
                         ml_printed(reader->work, "%s_%s", name, fields[i]));
    } else if ((class >= MAT_C_DOUBLE && class <= MAT_C_UINT64) ||
               (class == MAT_C_SPARSE && variable->rank == 2)) {
        add_array(variable, name);
    } else {
        ml_leave_out(reader, name, class == MAT_C_STRUCT ? "an array of structures" : "an object");
    }
}

/* A large array of doubles goes straight to its place, so that it is in memory once. */
static bool read_in_place(mat_t *file, matvar_t *variable)
{
    enum { LARGE = 2 << 20 };
    size_t count = cell_count(variable);
    if (variable->class_type != MAT_C_DOUBLE || variable->isComplex || count < LARGE ||
        variable->rank > ML_MAX_ORDER)
        return false;
    ml_entry entry = {.name = variable->name};
    double *values = start_array(variable, &entry);
    if (values && count > INT_MAX)
        ml_refuse(reader, 0, "%s is past the limit of %d cells; save it in parts", entry.name,
                  INT_MAX);
    int start[ML_MAX_ORDER] = {0}, stride[ML_MAX_ORDER], edge[ML_MAX_ORDER];
    for (int n = 0; n < variable->rank; n++) {
        stride[n] = 1;
        edge[n] = (int)variable->dims[n];
    }
    if (ml_reading(reader) && Mat_VarReadData(file, variable, values, start, stride, edge) != 0)
        ml_refuse_damaged_matlab(reader, entry.name);
    ml_reorder_from_fortran(reader->work, &entry.values, values);
    ml_add_entry(reader, 0, entry);
    return true;
}

/* To libmatio, a variable that it cannot make out is the end of the file. */
static void read_variables(const char *path, size_t count)
{
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
    if (!file) {
        ml_refuse_damaged_matlab(reader, "it does not open");
        return;
    }
    matvar_t *variable = NULL;
    size_t done = 0;
    for (; ml_reading(reader) && (variable = Mat_VarReadNextInfo(file)); done++) {
        /* Objects have no name here, and ml_check_matlab() has warned of them. */
        if (variable->name && *variable->name && !read_in_place(file, variable)) {
            enum matio_classes class = variable->class_type;
            bool readable = class != MAT_C_OBJECT && class < MAT_C_FUNCTION;
            if (readable && Mat_VarReadDataAll(file, variable) != 0)
                ml_refuse_damaged_matlab(reader, variable->name);
            add_variable(variable, variable->name);
        }
        Mat_VarFree(variable);
    }
    Mat_Close(file);
    if (done < count && ml_reading(reader))
        ml_refuse_damaged_matlab(
            reader, ml_printed(reader->work, "in variable %zu of %zu", done + 1, count));
}

/* The libraries open files by name, so what comes through a pipe or a filter is copied to one. */
static void read_by_name(ml_source *source)
{
    struct stat status;
    char copy[PATH_MAX];
    bool piped = !source->map || strcmp(reader->name, ML_STANDARD_INPUT) == 0 ||
                 stat(reader->name, &status) != 0 || !S_ISREG(status.st_mode);
    FILE *file = piped ? ml_temporary_file(reader, copy) : NULL;
    bool copied = file != NULL;
    for (size_t size = 0; file && (size = ml_peek(source, 1)) > 0; source->at += size)
        if (fwrite(source->at, size, 1, file) != 1)
            ml_fail_temporary(reader);
    if (file && fclose(file) != 0)
        ml_fail_temporary(reader);
    const char *path = piped ? copy : reader->name;
    size_t count = 0;
    bool hdf5 = ml_reading(reader) && ml_check_matlab(reader, path, &count);
    if (hdf5)
        ml_read_matlab_hdf5(reader, path);
    else if (ml_reading(reader))
        read_variables(path, count);
    if (copied)
        unlink(copy);
    if (reader->bundle->count == 0)
        ml_refuse(reader, 0, "the MAT-file holds no real array; save the data with double()");
    ml_attach_column_names(reader);
}

/* Neither libmatio nor the HDF5 library under it may run on two threads at once. */
void ml_read_matlab(ml_source *source)
{
#pragma omp critical(ml_matlab)
    {
        reader = source->reader;
        Mat_LogInitFunc("multilin", on_log);
        read_by_name(source);
        reader = NULL;
    }
}
