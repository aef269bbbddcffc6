/* Bundles through the public interface: round trips, and cut or damaged streams. */
#include <locale.h>
#include <multilin/bundle.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "io/bundle.h"
#include "support/support.h"

static const char *const awkward[] = {
    "",          " ",    "plain",      "two words", " edges ", "a,b",          "a;b",
    "tab\there", "\"",   "say \"so\"", "1",         "-2.5",    "1,5",          "1e5",
    "NaN",       "NA",   "-Inf",       "#N/A",      "# end",   "# A: 2x2",     "% c",
    "=1+1",      "+x",   "@a",         "'",         "''=",     "'5",           "it's",
    "a\nb",      "\r\n", "\n# end\n",  "µm ℃ 𝛼",    "−3",      "\xEF\xBB\xBFx"};
enum { AWKWARD = sizeof awkward / sizeof *awkward };

static size_t below(gsl_rng *random, size_t limit)
{
    return gsl_rng_uniform_int(random, limit);
}

static double any_double(gsl_rng *random)
{
    static const double special[] = {0, -0.0, NAN, INFINITY, -INFINITY, 5e-324, 0.1, 1234};
    if (below(random, 4) == 0)
        return special[below(random, sizeof special / sizeof *special)];
    return ldexp(gsl_rng_uniform(random) / 3 - 0.1, (int)below(random, 2000) - 1000);
}

static ml_entry random_entry(ml_work *work, gsl_rng *random, const char *name)
{
    ml_entry entry = {.name = name, .kind = (ml_entry_kind)below(random, ML_TABLE + 1)};
    ml_tensor *tensor = &entry.values;
    tensor->order =
        entry.kind == ML_ARRAY ? 1 + below(random, ML_MAX_ORDER) : (entry.kind == ML_TABLE ? 2 : 0);
    for (size_t n = 0; n < tensor->order; n++)
        tensor->shape[n] = below(random, 12) == 0 && n == 0 ? 0 : 1 + below(random, n < 3 ? 3 : 2);
    double *values = ml_doubles(work, ml_tensor_size(tensor));
    for (size_t i = 0; i < ml_tensor_size(tensor); i++)
        values[i] = any_double(random);
    tensor->data = values;
    entry.text_count = entry.kind == ML_TEXT_LIST ? below(random, 5)
                       : entry.kind == ML_TABLE   ? tensor->shape[1]
                                                  : entry.kind == ML_TEXT;
    const char **texts = ml_alloc(work, entry.text_count, sizeof *texts);
    for (size_t i = 0; i < entry.text_count; i++)
        texts[i] = awkward[below(random, AWKWARD)];
    entry.texts = texts;
    return entry;
}

static ml_bundle random_bundle(ml_work *work, gsl_rng *random)
{
    static const char *const names[] = {"A", "b_true", "Größe", "end", "x.1"};
    size_t count = 1 + below(random, sizeof names / sizeof *names);
    ml_entry *entries = ml_alloc(work, count, sizeof *entries);
    for (size_t i = 0; i < count; i++)
        entries[i] = random_entry(work, random, names[i]);
    return (ml_bundle){count, entries, NULL};
}

typedef struct {
    char *bytes;
    size_t size;
} stream;

static stream written(const ml_bundle *bundle, ml_format format)
{
    ml_context context = ml_context_defaults();
    stream s = {0};
    FILE *file = open_memstream(&s.bytes, &s.size);
    if (ml_bundle_write(&context, bundle, format, file) != ML_OK)
        fail_msg("%s", context.message);
    fclose(file);
    return s;
}

static ml_status read_through(stream s, bool piped, ml_bundle *bundle)
{
    int ends[2];
    if (piped)
        assert_int_equal(pipe(ends), 0);
    else
        ends[1] = dup(ends[0] = memfd_create("bundle", 0));
    assert_in_range(s.size, 0, 65536); /* what a pipe holds */
    assert_int_equal(write(ends[1], s.bytes, s.size), s.size);
    close(ends[1]);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    ml_context context = ml_context_defaults();
    ml_status status = ml_bundle_read(&context, path, bundle);
    close(ends[0]);
    return status;
}

static bool same_entries(const ml_bundle *a, const ml_bundle *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++) {
        const ml_entry *other =
            b->entries->name ? ml_bundle_find(b, a->entries[i].name) : b->entries;
        same = other && ml_same_content(&a->entries[i], other);
    }
    return same;
}

static void check_round_trip(const ml_bundle *bundle, ml_format format, bool piped)
{
    stream s = written(bundle, format);
    ml_bundle copy;
    if (read_through(s, piped, &copy) != ML_OK || !same_entries(bundle, &copy))
        fail_msg("this does not read back as it was:\n%s", s.bytes);
    ml_bundle_free(&copy);
    free(s.bytes);
}

static void bundles_come_back_bit_for_bit(void **state)
{
    gsl_rng *random = ml_random(*state, "bundles", 0);
    for (size_t trial = 0; trial < 600; trial++) {
        ml_bundle bundle = random_bundle(*state, random);
        check_round_trip(&bundle, ML_FORMAT_CSV, trial % 2);
        check_round_trip(&bundle, ML_FORMAT_NPZ, trial % 2);
        bundle.count = 1;
        const ml_entry *first = bundle.entries;
        if (first->kind != ML_TABLE)
            check_round_trip(&bundle, ML_FORMAT_NPY, trial % 2);
        if (first->kind == ML_ARRAY && ml_tensor_size(&first->values) > 0 &&
            (first->values.order == 1 || (first->values.order == 2 && first->values.shape[1] > 1)))
            check_round_trip(&bundle, ML_FORMAT_PLAIN, trial % 2);
    }
}

static const double values[] = {1.5, -2, 3e10, 4, 5, 6.25};
static const ml_entry sample[] = {
    {"A", ML_ARRAY, .values = {3, {1, 2, 3}, values}},
    {"status", ML_TEXT, .texts = awkward + 3, .text_count = 1},
    {"T", ML_TABLE, .values = {2, {3, 2}, values}, .texts = awkward + 4, .text_count = 2}};

static void a_stream_cut_at_any_byte_is_refused(void **state)
{
    (void)state;
    for (ml_format format = ML_FORMAT_CSV; format <= ML_FORMAT_NPY; format++) {
        stream s = written(&(ml_bundle){format == ML_FORMAT_NPY ? 1 : 3, sample, NULL}, format);
        /* Without its very last line end, CSV has lost nothing. */
        for (size_t size = 0; size < s.size - (format == ML_FORMAT_CSV); size++)
            for (int piped = 0; piped < 2; piped++) {
                ml_bundle copy;
                assert_int_equal(read_through((stream){s.bytes, size}, piped, &copy),
                                 ML_ERROR_INPUT);
                assert_int_equal(copy.count, 0);
            }
        free(s.bytes);
    }
}

static void a_flipped_bit_never_changes_an_npz_in_silence(void **state)
{
    (void)state;
    ml_bundle bundle = {3, sample, NULL}, copy;
    stream s = written(&bundle, ML_FORMAT_NPZ);
    for (size_t at = 0; at < s.size; at++) {
        s.bytes[at] ^= 1;
        if (read_through(s, at % 2, &copy) == ML_OK && !same_entries(&bundle, &copy))
            fail_msg("the change of byte %zu went unseen", at);
        ml_bundle_free(&copy);
        s.bytes[at] ^= 1;
    }
    free(s.bytes);
}

static void what_could_not_be_read_back_is_not_written(void **state)
{
    (void)state;
    const ml_entry faulty[][2] = {{sample[0], sample[0]},
                                  {sample[0], {"a,b", ML_NUMBER, .values.data = values}},
                                  {sample[0], {"T", ML_TABLE, .values = {2, {3, 2}, values}}},
                                  {sample[0], {"b", ML_ARRAY, .values = {1, {3}, NULL}}}};
    for (size_t i = 0; i < sizeof faulty / sizeof *faulty; i++) {
        ml_context context = ml_context_defaults();
        FILE *file = tmpfile();
        assert_int_equal(
            ml_bundle_write(&context, &(ml_bundle){2, faulty[i], NULL}, ML_FORMAT_CSV, file),
            ML_ERROR_INPUT);
        assert_int_equal(ftell(file), 0);
        fclose(file);
    }
}

int main(void)
{
    setlocale(LC_ALL, ""); /* tables.bats runs this again in one with decimal commas */
    const struct CMUnitTest tests[] = {
        WORK_TEST(bundles_come_back_bit_for_bit),

        cmocka_unit_test(a_stream_cut_at_any_byte_is_refused),
        cmocka_unit_test(a_flipped_bit_never_changes_an_npz_in_silence),
        cmocka_unit_test(what_could_not_be_read_back_is_not_written)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
