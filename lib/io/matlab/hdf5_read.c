/* MAT-files of version 7.3, which are HDF5. libmatio passes over a variable whose class attribute
 * is padded with zeros, and gives up on the whole file at some objects, so HDF5 is asked directly.
 *
 * An array is a dataset with its dimensions reversed, a cell array is one of references, and a
 * structure or a sparse matrix is a group. The attribute MATLAB_class tells which. */
#include <hdf5.h>
#include <stdlib.h>
#include <string.h>

#include "io/formats/variables.h"
#include "io/matlab/check.h"
#include "io/walk.h"

enum { MOST_VISITS = 1 << 20 }; /* references may lead to the same objects again and again */

typedef struct {
    ml_reader *reader;
    size_t depth, visits;
} hdf5_file;

static void require(hdf5_file *f, bool sound, const char *name)
{
    if (!sound)
        ml_refuse_damaged_matlab(f->reader, name);
}

static bool has_attribute(hid_t object, const char *name)
{
    return H5Aexists(object, name) > 0;
}

/* False unless the attribute is there and holds one value. */
static bool read_attribute(hid_t object, const char *name, hid_t type, void *value)
{
    if (!has_attribute(object, name))
        return false;
    hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
    bool read = H5Sget_simple_extent_npoints(space) == 1 && H5Aread(attribute, type, value) >= 0;
    H5Sclose(space);
    H5Aclose(attribute);
    return read;
}

static ml_short_text class_of(hid_t object)
{
    ml_short_text class = {{0}};
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, sizeof class.text);
    read_attribute(object, "MATLAB_class", type, class.text);
    H5Tclose(type);
    return class;
}

static bool is_numeric(const char *class)
{
    return strcmp(class, "double") == 0 || strcmp(class, "single") == 0 ||
           strcmp(class, "logical") == 0 || strncmp(class + (*class == 'u'), "int", 3) == 0;
}

static H5T_class_t storage_class(hid_t dataset)
{
    hid_t type = H5Dget_type(dataset);
    H5T_class_t class = H5Tget_class(type);
    H5Tclose(type);
    return class;
}

/* As MATLAB counts the modes. The order may be past the limit, and the sizes are then not set. */
static ml_tensor stored_shape(hid_t dataset)
{
    hsize_t sizes[H5S_MAX_RANK] = {0};
    hid_t space = H5Dget_space(dataset);
    int rank = H5Sget_simple_extent_dims(space, sizes, NULL);
    H5Sclose(space);
    ml_tensor shape = {ml_max(rank > 0 ? (size_t)rank : 0, 2), {1, 1}, NULL};
    for (int n = 0; n < rank && rank <= ML_MAX_ORDER; n++)
        shape.shape[n] = sizes[rank - 1 - n];
    return shape;
}

/* A dataset may name other files as its storage, which are not the user's to hand us. */
static void read_into(hdf5_file *f, hid_t dataset, hid_t type, void *values, const char *name)
{
    hid_t layout = H5Dget_create_plist(dataset);
    require(f, H5Pget_external_count(layout) == 0 && H5Pget_layout(layout) != H5D_VIRTUAL, name);
    H5Pclose(layout);
    if (ml_reading(f->reader))
        require(f, H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0, name);
}

/* All the elements of a dataset, to be freed by the caller. */
static void *read_all(hdf5_file *f, hid_t dataset, hid_t type, size_t *count, const char *name)
{
    ml_tensor shape = stored_shape(dataset);
    require(f, dataset >= 0 && shape.order <= ML_MAX_ORDER, name);
    ml_buffer buffer = {0};
    *count = ml_reading(f->reader) ? ml_tensor_size(&shape) : 0;
    if (ml_extend(f->reader, &buffer, ml_size_product(*count, H5Tget_size(type))))
        read_into(f, dataset, type, buffer.data, name);
    *count = ml_reading(f->reader) ? *count : 0;
    return buffer.data;
}

/* Negative unless the group itself holds the member: a link may lead to another file. */
static hid_t open_member(hid_t group, const char *name)
{
    H5L_info_t link;
    bool own = H5Lget_info(group, name, &link, H5P_DEFAULT) >= 0 && link.type == H5L_TYPE_HARD;
    return own ? H5Oopen(group, name, H5P_DEFAULT) : -1;
}

static void *read_member(hdf5_file *f, hid_t group, const char *member, hid_t type, size_t *count)
{
    *count = 0;
    hid_t dataset = open_member(group, member);
    void *values = dataset < 0 ? NULL : read_all(f, dataset, type, count, "a sparse matrix");
    H5Oclose(dataset);
    return values;
}

/* An empty array is stored as the list of its sizes. */
static void add_empty(hdf5_file *f, hid_t dataset, const char *name)
{
    ml_tensor shape = {0};
    uint64_t *sizes = read_all(f, dataset, H5T_NATIVE_UINT64, &shape.order, name);
    shape.order = ml_min(shape.order, ML_MAX_ORDER);
    for (size_t n = 0; sizes && n < shape.order; n++)
        shape.shape[n] = sizes[n];
    free(sizes);
    require(f, ml_tensor_size(&shape) == 0, name);
    ml_entry entry = {.name = name};
    ml_start_variable(f->reader, shape, &entry);
    ml_add_entry(f->reader, 0, entry);
}

static void add_array(hdf5_file *f, hid_t dataset, const char *name)
{
    ml_entry entry = {.name = name};
    double *values = ml_start_variable(f->reader, stored_shape(dataset), &entry);
    read_into(f, dataset, H5T_NATIVE_DOUBLE, values, name);
    if (ml_reading(f->reader))
        ml_reorder_from_fortran(f->reader->work, &entry.values, values);
    if (storage_class(dataset) == H5T_INTEGER)
        ml_warn_if_rounded(f->reader, &entry);
    ml_add_entry(f->reader, 0, entry);
}

/* Compressed columns: `jc` says where each starts in `ir`, the rows, and in `data`. */
static void add_sparse(hdf5_file *f, hid_t group, const char *name)
{
    uint64_t rows = 0;
    size_t start_count = 0, row_count = 0, count = 0;
    uint64_t *starts = read_member(f, group, "jc", H5T_NATIVE_UINT64, &start_count);
    uint64_t *row = read_member(f, group, "ir", H5T_NATIVE_UINT64, &row_count);
    double *data = read_member(f, group, "data", H5T_NATIVE_DOUBLE, &count);
    require(f, read_attribute(group, "MATLAB_sparse", H5T_NATIVE_UINT64, &rows) && starts, name);
    size_t columns = ml_max(start_count, 1) - 1;
    ml_entry entry = {.name = name};
    double *values = ml_start_variable(f->reader, (ml_tensor){2, {rows, columns}, NULL}, &entry);
    for (size_t j = 0; values && starts && j < columns; j++)
        for (size_t k = starts[j]; k < starts[j + 1] && ml_reading(f->reader); k++)
            if (row && data && k < ml_min(count, row_count) && row[k] < rows)
                values[row[k] * columns + j] = data[k];
            else
                require(f, false, name);
    ml_add_entry(f->reader, 0, entry);
    free(starts);
    free(row);
    free(data);
}

static void add_rows(hdf5_file *f, hid_t dataset, const char *name, ml_text_list *list)
{
    size_t count = 0;
    uint32_t *codes = has_attribute(dataset, "MATLAB_empty")
                          ? NULL
                          : read_all(f, dataset, H5T_NATIVE_UINT32, &count, name);
    size_t rows = count ? stored_shape(dataset).shape[0] : 1;
    ml_add_char_rows(f->reader, codes, rows, count / rows, list);
    free(codes);
}

static void add_variable(hdf5_file *f, hid_t object, const char *name);

static hid_t follow(hid_t dataset, const hobj_ref_t *reference)
{
    return H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, reference);
}

static void add_cells(hdf5_file *f, hid_t dataset, const char *name)
{
    size_t count = 0;
    hobj_ref_t *cells = has_attribute(dataset, "MATLAB_empty")
                            ? NULL
                            : read_all(f, dataset, H5T_STD_REF_OBJ, &count, name);
    bool texts = true;
    for (size_t i = 0; i < count && texts; i++) {
        hid_t cell = follow(dataset, &cells[i]);
        texts = strcmp(class_of(cell).text, "char") == 0;
        H5Oclose(cell);
    }
    ml_text_list list = {0};
    for (size_t i = 0; i < count && ml_reading(f->reader); i++) {
        hid_t cell = follow(dataset, &cells[i]);
        if (texts)
            add_rows(f, cell, name, &list);
        else
            add_variable(f, cell, ml_printed(f->reader->work, "%s%zu", name, i + 1));
        H5Oclose(cell);
    }
    if (texts)
        ml_add_text_list(f->reader, name, &list);
    free(cells);
}

static bool name_member(hid_t group, size_t index, char *name)
{
    return H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, index, name, ML_MAX_NAME + 1,
                              H5P_DEFAULT) > 0;
}

/* The members whose names start with # hold what references lead to. */
static void add_members(hdf5_file *f, hid_t group, const char *prefix)
{
    H5G_info_t info = {0};
    require(f, H5Gget_info(group, &info) >= 0, "a structure");
    for (size_t i = 0; i < info.nlinks && ml_reading(f->reader); i++) {
        char name[ML_MAX_NAME + 1] = "";
        require(f, name_member(group, i, name), "a name");
        if (*name == '#')
            continue;
        hid_t member = open_member(group, name);
        add_variable(f, member, ml_printed(f->reader->work, "%s%s", prefix, name));
        H5Oclose(member);
    }
}

/* The fields of an array of structures are references without a class. */
static bool is_structure_array(hid_t group)
{
    char name[ML_MAX_NAME + 1];
    hid_t first = name_member(group, 0, name) ? open_member(group, name) : -1;
    bool array = first >= 0 && !has_attribute(first, "MATLAB_class") &&
                 storage_class(first) == H5T_REFERENCE;
    H5Oclose(first);
    return array;
}

static bool is_complex(hid_t object)
{
    hid_t data = H5Iget_type(object) == H5I_GROUP ? open_member(object, "data") : -1;
    bool complex = storage_class(data < 0 ? object : data) == H5T_COMPOUND;
    H5Oclose(data);
    return complex;
}

/* What the variable is, if it cannot be an entry; otherwise NULL. */
static const char *unreadable(hdf5_file *f, hid_t object, const char *class)
{
    bool group = H5Iget_type(object) == H5I_GROUP;
    if (strcmp(class, "struct") == 0)
        return group && !is_structure_array(object) ? NULL : "an array of structures";
    bool known = is_numeric(class) || strcmp(class, "char") == 0 || strcmp(class, "cell") == 0;
    if (!known || (group && !has_attribute(object, "MATLAB_sparse")))
        return *class ? ml_printed(f->reader->work, "an object of the class %s", class)
                      : "of no MATLAB class";
    if (is_complex(object))
        return "complex";
    return !group && stored_shape(object).order > ML_MAX_ORDER ? "of an order past the limit of 8"
                                                               : NULL;
}

static void add_variable(hdf5_file *f, hid_t object, const char *name)
{
    require(f, object >= 0 && f->depth < ML_DEEPEST_VARIABLE && f->visits++ < MOST_VISITS, name);
    ml_short_text class = class_of(object);
    if (!ml_reading(f->reader) || strcmp(class.text, "canonical empty") == 0)
        return;
    const char *obstacle = unreadable(f, object, class.text);
    ml_text_list rows = {0};
    f->depth++;
    if (obstacle) {
        ml_leave_out(f->reader, name, obstacle);
    } else if (strcmp(class.text, "struct") == 0) {
        add_members(f, object, ml_printed(f->reader->work, "%s_", name));
    } else if (strcmp(class.text, "cell") == 0) {
        add_cells(f, object, name);
    } else if (strcmp(class.text, "char") == 0) {
        add_rows(f, object, name, &rows);
        ml_add_char_variable(f->reader, name, &rows);
    } else if (has_attribute(object, "MATLAB_sparse")) {
        add_sparse(f, object, name);
    } else {
        (has_attribute(object, "MATLAB_empty") ? add_empty : add_array)(f, object, name);
    }
    f->depth--;
}

void ml_read_matlab_hdf5(ml_reader *reader, const char *path)
{
    H5E_auto2_t callers_report = NULL;
    void *callers_data = NULL;
    H5Eget_auto2(H5E_DEFAULT, &callers_report, &callers_data);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hdf5_file f = {.reader = reader};
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    require(&f, file >= 0, "it does not open");
    if (file >= 0) {
        add_members(&f, file, "");
        H5Fclose(file);
    }
    H5Eset_auto2(H5E_DEFAULT, callers_report, callers_data);
}
