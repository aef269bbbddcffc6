#include "eem/pairing.h"

#include <string.h>

#include "eem/scans.h"

enum { MOST_CUTS = 6 }; /* at each end of a name */
static const size_t NONE = SIZE_MAX;

/* The numbers of bytes that may be cut from one end of every name, rising from 0. */
typedef struct {
    size_t count, at[MOST_CUTS];
} cuts;

/* The names of a list, without so many bytes at the head and at the tail. */
typedef struct {
    ml_name_list list;
    const size_t *lengths;
    size_t head, tail;
} stems;

static bool is_between(char c, char least, char most)
{
    return c >= least && c <= most;
}

static int lower(char c)
{
    return is_between(c, 'A', 'Z') ? c - 'A' + 'a' : c;
}

static bool parts_words(char before, char after)
{
    return strchr(" _-./(", before) || strchr(" _-./)", after) ||
           (is_between(before, 'a', 'z') && is_between(after, 'A', 'Z'));
}

static char byte_at(const stems *s, size_t name, size_t depth, bool from_tail)
{
    return s->list.names[name][from_tail ? s->lengths[name] - 1 - depth : depth];
}

/* How much of one end all the names share. Digits tell samples apart, so they end it. */
static size_t shared_length(const stems *s, bool from_tail)
{
    for (size_t depth = 0;; depth++)
        for (size_t i = 0; i < s->list.count; i++)
            if (depth + 1 >= s->lengths[i] ||
                is_between(byte_at(s, i, depth, from_tail), '0', '9') ||
                byte_at(s, i, depth, from_tail) != byte_at(s, 0, depth, from_tail))
                return depth;
}

/* Nothing, whole words of the shared end, or all of it. */
static cuts possible_cuts(const stems *s, bool from_tail)
{
    cuts found = {.count = 1};
    size_t shared = shared_length(s, from_tail);
    for (size_t depth = 1; depth < shared && found.count + 1 < MOST_CUTS; depth++) {
        const char *after = s->list.names[0] + (from_tail ? s->lengths[0] - depth : depth);
        if (parts_words(after[-1], after[0]))
            found.at[found.count++] = depth;
    }
    bool at_digit = shared > 0 && is_between(byte_at(s, 0, shared, from_tail), '0', '9');
    if (at_digit || (shared > 0 && s->list.count > 1))
        found.at[found.count++] = shared;
    return found;
}

/* Every way to cut the names of the list; the first leaves them whole. Returns how many. */
static size_t possible_stems(ml_work *work, ml_name_list list, stems *ways)
{
    size_t *lengths = ml_alloc(work, list.count, sizeof *lengths), count = 0;
    if (!lengths)
        return 0;
    for (size_t i = 0; i < list.count; i++)
        lengths[i] = strlen(list.names[i]);
    stems whole = {list, lengths, 0, 0};
    cuts heads = possible_cuts(&whole, false), tails = possible_cuts(&whole, true);
    for (size_t h = 0; h < heads.count; h++)
        for (size_t t = 0; t < tails.count; t++)
            ways[count++] = (stems){list, lengths, heads.at[h], tails.at[t]};
    return count;
}

static bool same_stem(const stems *a, size_t i, const stems *b, size_t j)
{
    size_t cut = a->head + a->tail;
    if (a->lengths[i] <= cut || a->lengths[i] + b->head + b->tail != b->lengths[j] + cut)
        return false;
    const char *ours = a->list.names[i] + a->head, *theirs = b->list.names[j] + b->head;
    for (size_t k = a->lengths[i] - cut; k-- > 0;)
        if (lower(ours[k]) != lower(theirs[k]))
            return false;
    return true;
}

/* The only partner with the sample's stem or, among several, the only one with its very name. */
static size_t partner_of(const stems *samples, size_t i, const stems *partners)
{
    size_t alike = 0, equal = 0, last_alike = NONE, last_equal = NONE;
    for (size_t j = 0; j < partners->list.count; j++) {
        if (!same_stem(samples, i, partners, j))
            continue;
        alike++;
        last_alike = j;
        if (strcmp(samples->list.names[i], partners->list.names[j]) == 0) {
            equal++;
            last_equal = j;
        }
    }
    return alike == 1 ? last_alike : (equal == 1 ? last_equal : NONE);
}

/* Of the ways that pair the most samples, takes the one that cuts the least. Returns how many. */
static size_t pair_by_name(ml_work *work, ml_name_list samples, ml_name_list partners,
                           size_t *partner)
{
    stems ours[MOST_CUTS * MOST_CUTS], theirs[MOST_CUTS * MOST_CUTS];
    size_t *trial = ml_alloc(work, samples.count, sizeof *trial);
    size_t our_ways = possible_stems(work, samples, ours);
    size_t their_ways = possible_stems(work, partners, theirs);
    size_t most = 0, least_cut = 0;
    for (const stems *a = ours; a < ours + our_ways; a++)
        for (const stems *b = theirs; b < theirs + their_ways; b++) {
            size_t paired = 0, cut = a->head + a->tail + b->head + b->tail;
            if (most == samples.count && cut >= least_cut)
                continue;
            for (size_t i = 0; i < samples.count; i++) {
                trial[i] = partner_of(a, i, b);
                paired += trial[i] != NONE;
            }
            if (paired > most || (paired == most && cut < least_cut)) {
                memcpy(partner, trial, samples.count * sizeof *partner);
                most = paired;
                least_cut = cut;
            }
        }
    return most;
}

static void report_names(ml_work *work, ml_name_list samples, ml_name_list partners,
                         const size_t *partner, const char *what)
{
    for (size_t i = 0; i < samples.count; i++)
        if (partner[i] == NONE)
            ml_fail(work, ML_ERROR_INPUT,
                    "sample %s has no %s of its name, or several, though others have one; add or "
                    "rename it, or leave the sample out",
                    ml_sample_text(samples.names, i).text, what);
    for (size_t i = 0; i < samples.count && !ml_failed(work); i++)
        if (strcmp(samples.names[i], partners.names[partner[i]]) != 0) {
            ml_warn(work, "each sample is paired with the %s of a like name, as %s with %s", what,
                    ml_sample_text(samples.names, i).text,
                    ml_sample_text(partners.names, partner[i]).text);
            return;
        }
}

static void pair_in_order(ml_work *work, ml_name_list samples, ml_name_list partners,
                          size_t *partner, const char *what)
{
    for (size_t i = 0; i < samples.count; i++)
        partner[i] = i;
    if (samples.count != partners.count)
        ml_fail(work, ML_ERROR_INPUT,
                "no name pairs a sample with its %s, and nor does the order, with %zu against %zu; "
                "give one for each sample, named as the sample is",
                what, samples.count, partners.count);
    else if (samples.count > 1 || (samples.names && partners.names))
        ml_warn(work,
                "no name pairs a sample with its %s, so they are paired in order, as %s with %s; "
                "check that order",
                what, ml_sample_text(samples.names, 0).text,
                ml_sample_text(partners.names, 0).text);
}

const size_t *ml_pair_samples(ml_work *work, ml_name_list samples, ml_name_list partners,
                              const char *what)
{
    size_t *partner = ml_alloc(work, samples.count, sizeof *partner);
    if (!partner)
        return NULL;
    if (samples.names && partners.names && pair_by_name(work, samples, partners, partner) > 0)
        report_names(work, samples, partners, partner, what);
    else if (!ml_failed(work))
        pair_in_order(work, samples, partners, partner, what);
    return ml_failed(work) ? NULL : partner;
}
