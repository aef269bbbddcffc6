#include "io/detect/preview.h"

#include <math.h>
#include <string.h>

#include "io/text/ascii.h"

enum { ENOUGH_ROWS = 8, ENOUGH_BYTES = 1 << 15 };

static bool all_of(const char *text, const char *bytes)
{
    return *text && text[strspn(text, bytes)] == '\0';
}

static void note_words(ml_row_profile *row, const char *field, size_t column)
{
    bool value = ml_names_value(field);
    if (column == 0) {
        row->first_empty = !*field || strcmp(field, "Unnamed: 0") == 0;
        row->names_indices = ml_is_word(field, "i") || strcmp(field, "mode1") == 0;
    } else if (column == 1) {
        row->names_indices &= value || ml_is_word(field, "j") || strcmp(field, "mode2") == 0;
    }
    if (value)
        row->value_column = column + 1;
    const char *word = strrchr(field, ' ');
    row->failed |= ml_is_formula_error(field) ||
                   (column == 0 && word && all_of(word + 1, "-0123456789.") && strchr(word, '.'));
    row->bracketed |= *field == '(' || *field == '[';
    row->torn |= column == 0 ? strcmp(field, "-0") == 0 : *field == '0' && ml_is_digit(field[1]);
}

/* Among names, "Na" is sodium and no missing value. */
static ml_cell cell_of(const ml_scanner *s, const ml_row_profile *row, bool above_numbers)
{
    ml_cell cell = ml_read_cell(s->powers, s->field, s->reader->options->decimal);
    if (above_numbers && row->numbers == 0 && strcmp(s->field, "Na") == 0)
        cell.kind = ML_CELL_TEXT;
    return cell;
}

static ml_row_profile profile_row(ml_scanner *s, bool above_numbers)
{
    ml_row_profile row = {.text = s->source->at,
                          .line = s->line,
                          .counting = true,
                          .evenly_spaced = true,
                          .nearly_even = true};
    bool rising = true, falling = true;
    for (double previous = NAN, step = NAN; ml_scan_field(s); row.fields++) {
        const char *field = s->field;
        ml_cell cell = cell_of(s, &row, above_numbers);
        uint64_t bit = ml_column_bit(row.fields);
        note_words(&row, field, row.fields);
        if (row.fields <= ML_MAX_ORDER)
            row.hashes[row.fields] = ml_hash(field);
        if (row.width == 0) {
            row.lead = row.fields;
            row.leading = cell.value;
        }
        if (cell.kind != ML_CELL_EMPTY)
            row.width = row.fields + 1;
        if (cell.kind == ML_CELL_TEXT) {
            row.texts++;
            row.text_mask |= bit;
            row.unsplit |= all_of(field, "0123456789+-.eE,;|\t ") && strpbrk(field, ",;|\t ") &&
                           strpbrk(field, "0123456789");
        } else if (cell.kind == ML_CELL_NUMBER) {
            row.counting &= cell.value == (double)row.numbers++;
            row.decimals += !all_of(field, "+-0123456789");
            row.number_mask |= bit;
            row.index_mask |= all_of(field, "0123456789") ? bit : 0;
        }
        if (row.fields == 0) {
            row.first = cell.value;
            row.first_quoted = s->quoted;
        } else if (cell.kind == ML_CELL_NUMBER) {
            rising &= !(cell.value <= previous);
            falling &= !(cell.value >= previous);
            row.evenly_spaced &= !(fabs(cell.value - previous - step) > 0.02 * fabs(step));
            row.nearly_even &= !(fabs(cell.value - previous - step) > 0.25 * fabs(step));
            step = cell.value - previous;
            if (row.fields == 2)
                row.first_in_step = fabs(previous - row.first - step) <= 0.02 * fabs(step);
            row.last = previous = cell.value;
        }
    }
    row.monotonic = rising || falling;
    return row;
}

static size_t count_names(const char *comment, char separator)
{
    size_t count = 1;
    const char *between = separator == ' ' ? " \t" : (const char[]){separator, '\0'};
    for (const char *c = strpbrk(comment, between); c; c = strpbrk(c + strspn(c, between), between))
        count++;
    return ml_is_digit(*comment) || strchr("+-.", *comment) || strchr(comment, ':') ? 0 : count;
}

/* A comment such as "samples: 100" heads an entry only if the first rows below it fit. */
static bool fits_heading(const ml_heading *heading, const ml_row_profile *row, size_t position)
{
    const size_t *shape = heading->tensor.shape;
    if (heading->texts || heading->tensor.order > 2)
        return true;
    if (heading->tensor.order == 2)
        return position > 0 || (row->fields >= shape[1] && row->width <= shape[1]);
    if (position > 0)
        return row->width == 1 || row->texts > 0;
    return row->texts == 0 && (row->width == 1 || row->width == shape[0]);
}

static bool is_toolbox_word(const char *text)
{
    static const char *const words[] = {"tensor", "sptensor", "ktensor", "matrix", "ttensor"};
    size_t length = strcspn(text, " \t\r\n");
    const char *after = text + length + strspn(text + length, " \t\r\n");
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (strlen(words[i]) == length && strncmp(text, words[i], length) == 0)
            return strpbrk(text, "\r\n") < after && ml_is_digit(*after) &&
                   strchr(" \t\r\n", after[1 + ml_is_digit(after[1])]);
    return false;
}

/* Runs a scanner of its own over what the source has ready. Its errors only end the preview. */
static void profile_rows(const ml_scanner *original, char separator, ml_preview *preview)
{
    ml_context silent = {.command_line = original->reader->work->context->command_line};
    ml_work work = {.context = &silent};
    ml_reader reader = {
        .work = &work, .options = original->reader->options, .name = original->reader->name};
    ml_source window = *original->source;
    window.reader = &reader;
    window.drained = true;
    ml_scanner s = *original;
    s.source = &window;
    s.reader = &reader;
    s.separator = preview->separator = separator;
    s.comments = preview->comments;
    preview->count = 0;
    preview->bundle = false;

    ml_heading heading = {0};
    bool headed = false, above_numbers = true;
    size_t names = 0, comment_line = 0, below = 0;
    for (ml_row_kind kind = ml_scan_row(&s); kind != ML_ROW_END; kind = ml_scan_row(&s)) {
        if (kind == ML_ROW_COMMENT) {
            ml_heading next;
            preview->bundle |= ml_is_stamp(s.field);
            if (ml_parse_heading(s.field, &next)) {
                preview->bundle |= headed && below > 0;
                heading = next;
                headed = true;
                below = 0;
            }
            names = count_names(s.field, separator);
            comment_line = s.line;
            continue;
        }
        ml_row_profile row = profile_row(&s, above_numbers);
        above_numbers &= row.numbers == 0;
        row.comment_line = names > 1 && names == row.width ? comment_line : 0;
        headed = headed && (below > 1 || fits_heading(&heading, &row, below));
        below++;
        names = 0;
        bool cut = window.at == window.end && !original->source->drained;
        if ((!cut || preview->count < 2) && !ml_failed(&work))
            preview->rows[preview->count++] = row;
        if (preview->count == ML_PREVIEW_ROWS ||
            (preview->count >= ENOUGH_ROWS && row.numbers > 0 &&
             window.at - original->source->at > ENOUGH_BYTES))
            break;
    }
    preview->bundle |= headed && below > 0;
    snprintf(preview->fault, sizeof preview->fault, "%s", silent.message);
    if (work.status == ML_ERROR_MEMORY)
        ml_fail(original->reader->work, work.status, "%s", silent.message);
}

/* The separator that splits most rows cleanly into numbers. A tie goes to the one that is less
 * likely to stand inside a field. */
static char best_separator(const ml_scanner *s, ml_preview *preview)
{
    const char *text = s->source->at;
    size_t length = (size_t)(s->source->end - text), best_score = 0;
    char best = '\0';
    for (const char *candidate = "\t;|, "; *candidate; candidate++) {
        if (!memchr(text, *candidate, length) && (*candidate != ' ' || !memchr(text, '\t', length)))
            continue;
        profile_rows(s, *candidate, preview);
        size_t split = 0, single = 0;
        for (const ml_row_profile *row = preview->rows; row < preview->rows + preview->count;
             row++) {
            /* In a file with tabs, a number among words is part of a note. */
            bool note = *candidate == ' ' && best == '\t' && row->texts > row->numbers;
            split += row->fields > 1 && row->numbers > 0 && !row->unsplit && !note;
            single += row->fields == 1 && row->numbers == 1;
        }
        bool taken = *candidate == ',' && s->decimal == ',' && single + split > 0 &&
                     !memchr(text, '"', length);
        if (split > best_score && (split >= single || preview->bundle) && !taken) {
            best_score = split;
            best = *candidate;
        }
    }
    if (best)
        return best;
    /* One column, or no numbers: the last row shows what there is to go by. */
    profile_rows(s, ';', preview);
    return s->decimal == ',' || (preview->count && preview->rows[preview->count - 1].fields > 1)
               ? ';'
               : ',';
}

/* A stream that we wrote quotes every separator in a text, so the first bare one is the file's,
 * also after a spreadsheet has saved it. 0 if the text is not such a stream. */
static char stream_separator(const char *text)
{
    if (strncmp(text + (*text == '"'), "# multilin", 10) != 0)
        return '\0';
    bool quoted = false;
    for (; *text; text++) {
        if (!quoted && strchr("\r\n", text[0]) && text[1] == '#')
            text += strcspn(text + 1, "\r\n");
        else if (!quoted && strchr(",;\t|", *text))
            return *text;
        else
            quoted ^= *text == '"';
    }
    return ',';
}

/* Labels such as #1 stand among other labels, or alone. Among rows that start with numbers, such a
 * line is a row that was commented out. */
static void settle_comments(const ml_scanner *s, ml_preview *preview)
{
    bool any = false, among_numbers = false;
    for (const ml_row_profile *row = preview->rows; row < preview->rows + preview->count; row++) {
        any |= row->text[0] == '#' && ml_is_digit(row->text[1]);
        among_numbers |= row->number_mask & 1;
    }
    if (preview->comments != ML_HASH_NUMBERS || !among_numbers)
        return;
    preview->comments = ML_HASH_DOUBTFUL;
    if (any)
        profile_rows(s, preview->separator, preview);
}

const ml_preview *ml_preview_text(const ml_scanner *s)
{
    ml_preview *preview = ml_alloc(s->reader->work, 1, sizeof *preview);
    ml_peek(s->source, ML_LOOKAHEAD);
    if (!ml_reading(s->reader))
        return NULL;
    preview->toolbox = is_toolbox_word(s->source->at);
    preview->coordinates =
        ml_comes_next(s->source, ML_COORDINATES_MARK, strlen(ML_COORDINATES_MARK));
    preview->separator = stream_separator(s->source->at);
    preview->bundle = preview->separator != '\0';
    if (s->separator)
        preview->separator = s->separator;
    if (s->reader->options->layout != ML_LAYOUT_AUTO)
        preview->toolbox = false;
    ml_answer comments = s->reader->options->comments;
    preview->comments = comments == ML_GUESS ? ML_HASH_NUMBERS
                        : comments == ML_YES ? ML_HASH_COMMENT
                                             : ML_HASH_DATA;
    if (!preview->bundle && !preview->toolbox) {
        profile_rows(s, (char)(s->separator ? s->separator : best_separator(s, preview)), preview);
        settle_comments(s, preview);
        preview->bundle &= s->reader->options->layout == ML_LAYOUT_AUTO;
    }
    return ml_reading(s->reader) ? preview : NULL;
}
