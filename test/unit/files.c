/* Reader options, the formats of other software, and saved models, through the public interface. */
#include <multilin.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "io/bundle.h"
#include "support/support.h"

static ml_context context;

typedef struct {
    FILE *stream;
    char path[32];
} memory_file;

static memory_file file_with(const char *text)
{
    memory_file file = {.stream = fdopen(memfd_create("test", 0), "w")};
    snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", fileno(file.stream));
    assert_true(fputs(text, file.stream) >= 0 && fflush(file.stream) == 0);
    return file;
}

static ml_status read_text(const char *text, ml_read_options options, ml_bundle *bundle)
{
    memory_file file = file_with(text);
    ml_status status = ml_bundle_read_with(&context, file.path, &options, bundle);
    fclose(file.stream);
    return status;
}

static void assert_reads_as(const char *text, ml_read_options options, ml_tensor expected)
{
    ml_bundle bundle;
    assert_int_equal(read_text(text, options, &bundle), ML_OK);
    const ml_entry *array = bundle.entries;
    while (!ml_has_values(array))
        array++;
    assert_true(ml_same_shape(&array->values, &expected));
    assert_memory_equal(array->values.data, expected.data,
                        ml_tensor_size(&expected) * sizeof(double));
    ml_bundle_free(&bundle);
}

static void assert_says(const char *words)
{
    if (!strstr(context.message, words))
        fail_msg("no '%s' in: %s", words, context.message);
}

static void options_settle_what_a_file_does_not_say(void **state)
{
    (void)state;
    assert_reads_as("1 2 3 4\n",
                    (ml_read_options){.shape = {3, {2, 1, 2}, NULL}, .order = ML_ORDER_F},
                    (ml_tensor){3, {2, 1, 2}, (double[]){1, 3, 2, 4}});
    assert_reads_as("1,1,5\n2,2,6\n",
                    (ml_read_options){.layout = ML_LAYOUT_LONG, .absent = ML_ABSENT_ZERO},
                    (ml_tensor){2, {2, 2}, (double[]){5, 0, 0, 6}});
    assert_reads_as("7|7\n1,234|2\n3|4\n",
                    (ml_read_options){.skip = 1, .separator = '|', .decimal = ','},
                    (ml_tensor){2, {2, 2}, (double[]){1.234, 2, 3, 4}});
    assert_reads_as("9,8,7\n5,1,2\n3,3,4\n",
                    (ml_read_options){.header = ML_YES, .row_labels = ML_YES},
                    (ml_tensor){2, {2, 2}, (double[]){1, 2, 3, 4}});
}

static void an_option_out_of_range_is_named(void **state)
{
    (void)state;
    const struct {
        const char *name;
        ml_read_options options;
    } cases[] = {{"shape", {.shape.order = ML_MAX_ORDER + 1}},
                 {"shape", {.shape = {2, {3, 0}, NULL}}},
                 {"layout", {.layout = (ml_layout)99}},
                 {"separator", {.separator = '"'}},
                 {"decimal", {.decimal = '1'}},
                 {"encoding", {.encoding = "no-such"}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        ml_bundle bundle;
        assert_int_equal(read_text("1 2\n", cases[i].options, &bundle), ML_ERROR_OPTION);
        assert_says(cases[i].name);
        assert_int_equal(bundle.count, 0);
    }
}

/* The second fault is found by the preview, which has a context of its own. */
static void advice_suits_the_caller(void **state)
{
    (void)state;
    static char endless[2 * ML_MAX_FIELD];
    memset(endless, 'a', sizeof endless - 1);
    const struct {
        const char *text, *advice[2];
    } cases[] = {{"i,j,value\n1,1,5\n2,2,6\n", {"give ML_ABSENT_ZERO", "give --absent zero"}},
                 {endless, {"give the option separator", "give --separator"}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        for (size_t typed = 0; typed < 2; typed++) {
            ml_bundle bundle;
            context.command_line = typed;
            assert_int_equal(read_text(cases[i].text, ml_read_defaults(), &bundle), ML_ERROR_INPUT);
            assert_says(cases[i].advice[typed]);
        }
    context.command_line = false;
}

static const double cells[] = {1.5, 0, -2, 4, 0.1, 6, 7, 8, 9, 1e-300, 11, 0};
static const ml_entry cube = {"A", ML_ARRAY, .values = {3, {2, 3, 2}, cells}};

static void a_tensor_comes_back_from_the_formats_of_other_software(void **state)
{
    (void)state;
    ml_read_options options = ml_read_defaults();
    options.read_matlab = ml_read_matlab;
    for (ml_format format = ML_FORMAT_MAT; format <= ML_FORMAT_LONG; format++) {
        memory_file file = file_with("");
        ml_bundle back;
        assert_int_equal(
            ml_bundle_write(&context, &(ml_bundle){1, &cube, NULL}, format, file.stream), ML_OK);
        assert_int_equal(ml_bundle_read_with(&context, file.path, &options, &back), ML_OK);
        assert_true(back.count == 1 && ml_same_content(back.entries, &cube));
        ml_bundle_free(&back);
        if (format == ML_FORMAT_MAT) {
            assert_int_equal(ml_bundle_read(&context, file.path, &back), ML_ERROR_INPUT);
            assert_says("ml_read_matlab");
        }
        fclose(file.stream);
    }
}

static void what_a_format_cannot_hold_is_not_written(void **state)
{
    (void)state;
    const ml_entry two[] = {cube, {"x.1", ML_ARRAY, .values = cube.values}};
    for (ml_format format = ML_FORMAT_MAT; format <= ML_FORMAT_LONG; format++) {
        FILE *file = tmpfile();
        assert_int_equal(ml_bundle_write(&context, &(ml_bundle){2, two, NULL}, format, file),
                         format == ML_FORMAT_MAT ? ML_ERROR_INPUT : ML_ERROR_OPTION);
        assert_says("x.1");
        assert_int_equal(ftell(file), 0);
        fclose(file);
    }
}

static void assert_same_vector(const gsl_vector *a, const gsl_vector *b)
{
    assert_int_equal(a->size, b->size);
    assert_true(gsl_vector_equal(a, b));
}

/* The last factor and the weights are views with gaps. */
static void a_cp_model_comes_back(void **state)
{
    ml_work *work = *state;
    gsl_rng *random = ml_random(work, "test", 0);
    gsl_matrix *wide = random_matrix(work, random, 2, 3), last = ml_block(wide, 0, 1, 2, 2);
    gsl_vector weights = ml_column(wide, 0), ones = ml_as_vector((double[]){1, 1}, 2);
    ml_cp_model model = {
        3, 2, NULL, {random_matrix(work, random, 4, 2), random_matrix(work, random, 1, 2), &last}};
    const ml_format formats[] = {ML_FORMAT_CSV, ML_FORMAT_NPZ, ML_FORMAT_TTB};
    for (size_t i = 0; i < 3; i++, model.weights = &weights) {
        memory_file file = file_with("");
        ml_cp_model back;
        ml_memory *memory = NULL;
        assert_int_equal(ml_cp_model_save(&context, &model, formats[i], file.stream), ML_OK);
        assert_int_equal(ml_cp_model_load(&context, file.path, &back, &memory), ML_OK);
        fclose(file.stream);
        assert_true(back.order == 3 && back.rank == 2);
        assert_same_vector(back.weights, model.weights ? &weights : &ones);
        for (size_t n = 0; n < 3; n++)
            assert_true(gsl_matrix_equal(back.U[n], model.U[n]));
        ml_free(memory);
    }
}

static void a_faulty_cp_model_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"# multilin 1\n# U1: 1x2\n1,2\n# end\n", "no CP model"},
        {"# U1: 1x2\n1,2\n# U2: 1x3\n1,2,3\n", "U2 has 3 columns"},
        {"# U1: 1x2\n1,2\n# U2: 1 text\na\n", "U2 is a list of 1 texts, where a matrix"},
        {"# U1: 1x2\n1,2\n# U2: 1x2\n1,2\n# weights: 1\n5\n", "1 weights for 2 terms"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        memory_file file = file_with(cases[i][0]);
        ml_cp_model model;
        ml_memory *memory = NULL;
        assert_int_equal(ml_cp_model_load(&context, file.path, &model, &memory), ML_ERROR_INPUT);
        assert_says(cases[i][1]);
        assert_true(model.order == 0 && !memory);
        fclose(file.stream);
    }
}

static ml_hammerstein_branch branch_with(ml_basis basis, size_t delay)
{
    static const double knots[] = {-1, 0.25, 2}, denominator[] = {1, -0.5};
    return (ml_hammerstein_branch){.basis = basis,
                                   .low = -1,
                                   .high = 2,
                                   .anchor = (double)delay / 8,
                                   .knots = ml_as_vector(knots, basis == ML_LINEAR_SPLINE ? 3 : 0),
                                   .coefficients = ml_as_vector(cells + delay, 2),
                                   .delay = delay,
                                   .numerator = ml_as_vector(cells + 2, 1 + delay),
                                   .denominator = ml_as_vector(denominator, 2)};
}

static void a_hammerstein_model_comes_back(void **state)
{
    (void)state;
    const ml_basis bases[] = {ML_CHEBYSHEV, ML_LINEAR_SPLINE};
    for (size_t inputs = 1; inputs <= 2; inputs++) {
        ml_hammerstein_branch branches[] = {branch_with(bases[inputs - 1], 1),
                                            branch_with(bases[1], 3)};
        ml_hammerstein_model model = {.inputs = inputs, .branches = branches, .offset = 0.3}, back;
        memory_file file = file_with("");
        ml_memory *memory = NULL;
        assert_int_equal(
            ml_hammerstein_model_save(&context, &model, NULL, ML_FORMAT_CSV, file.stream), ML_OK);
        assert_int_equal(ml_hammerstein_model_load(&context, file.path, &back, &memory), ML_OK);
        fclose(file.stream);
        assert_true(back.inputs == inputs && back.offset == model.offset);
        for (size_t p = 0; p < inputs; p++) {
            const ml_hammerstein_branch *a = &back.branches[p], *b = &branches[p];
            assert_true(a->basis == b->basis && a->delay == b->delay && a->anchor == b->anchor);
            assert_true(a->low == b->low && a->high == b->high);
            assert_same_vector(&a->knots, &b->knots);
            assert_same_vector(&a->coefficients, &b->coefficients);
            assert_same_vector(&a->numerator, &b->numerator);
            assert_same_vector(&a->denominator, &b->denominator);
        }
        ml_free(memory);
    }
}

static void a_faulty_hammerstein_model_is_refused(void **state)
{
    (void)state;
    ml_hammerstein_branch branches[] = {branch_with(ML_LEGENDRE, 0), branch_with(ML_MONOMIAL, 0)};
    ml_hammerstein_model model = {.inputs = 2, .branches = branches}, back;
    ml_bundle saved;
    ml_memory *memory = NULL, *none = NULL;
    assert_int_equal(ml_hammerstein_model_to_bundle(&context, &model, NULL, &saved, &memory),
                     ML_ERROR_INPUT);
    assert_says("basis of input 2");
    assert_true(saved.count == 0 && !memory);

    model.inputs = 1;
    assert_int_equal(ml_hammerstein_model_to_bundle(&context, &model, NULL, &saved, &memory),
                     ML_OK);
    saved.count--;
    assert_int_equal(ml_hammerstein_model_from_bundle(&context, &saved, &back, &none),
                     ML_ERROR_INPUT);
    assert_says("lacks the entry denominator1");
    assert_true(back.inputs == 0 && !none);
    ml_free(memory);
}

int main(void)
{
    context = ml_context_defaults();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_settle_what_a_file_does_not_say),
        cmocka_unit_test(an_option_out_of_range_is_named),
        cmocka_unit_test(advice_suits_the_caller),
        cmocka_unit_test(a_tensor_comes_back_from_the_formats_of_other_software),
        cmocka_unit_test(what_a_format_cannot_hold_is_not_written),
        WORK_TEST(a_cp_model_comes_back),
        cmocka_unit_test(a_faulty_cp_model_is_refused),
        cmocka_unit_test(a_hammerstein_model_comes_back),
        cmocka_unit_test(a_faulty_hammerstein_model_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
