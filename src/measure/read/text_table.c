/* The one reader of text tables. It finds runs of numbers, then looks above each for headings. */
#include "measure/read/layout.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Table *table;
    const char *columns; /* --columns */
    Block *block;        /* being filled, or NULL */
    int axis;            /* the cell that is a number in each of its rows */
    int used;            /* cells up to the last number, in its first row */
    int last_used;       /* and in its latest */
    int named;           /* cells that have a heading, even an empty one */
    Span headings_line;
    size_t cell_total;
    Span lead;        /* the lines since the last row of numbers */
    size_t lead_line; /* the number of the first of them */
    Row row, other;
    Headings headings;
} Reader;

static bool has_number(const Row *row, int cell)
{
    return cell >= 0 && cell < row->cells.count &&
           (row->values[cell].count > 0 || row->values[cell].ambiguous);
}

/* Older Tektronix scopes put their settings in the first three cells of the first rows. */
static bool is_tektronix_start(const Row *row)
{
    return span_is(row->cells.cell[0], "Record Length") && has_number(row, 3) &&
           has_number(row, 4) && !has_number(row, 2);
}

static bool starts_table(Reader *reader, Span previous_line)
{
    const Row *row = &reader->row;
    if (row->numbers < 2)
        return false;
    /* "0Deg,-360Deg,Phase Range" is a setting: numbers with units start a table only alone. */
    bool has_units = false;
    for (int i = 0; i < row->used; i++)
        has_units |= row->values[i].count == 1 && !span_empty(row->values[i].unit);
    if ((row->number_first && (has_units ? 1 : 2) * row->numbers >= row->filled) ||
        is_tektronix_start(row))
        return true;
    Headings *headings = &reader->headings;
    find_headings(previous_line, reader->table->separator, row, headings);
    if (headings->too_few || !has_number(row, headings->axis))
        return false;
    for (int i = 0; i < headings->count; i++)
        if (i != headings->axis && headings->columns[i].role != ROLE_OTHER)
            return true;
    return false;
}

/* True for a line that was meant as a row of `width` cells, but lacks its frequency or time. */
static bool is_damaged_row(Reader *reader, Span line, int width)
{
    Row *row = &reader->other;
    row_read(row, line, reader->table->separator, reader->table->decimal);
    bool digits = false, words = false;
    for (const char *at = line.start; at < line.end; at++) {
        digits |= is_digit(*at);
        words |= !strchr("0123456789+-.,;eE()\" \t", *at);
    }
    int slack = reader->table->separator == ' ';
    return (digits && !words) || span_is(row->cells.cell[0], "nan") ||
           (row->numbers > 0 && row->numbers >= width - 2 && row->used >= width - slack &&
            row->used <= width + slack);
}

/* Makes sure that no row hides among lines that are passed over. */
static ssig_status pass_over(Reader *reader, Span lines, int width, bool inside)
{
    const Table *table = reader->table;
    size_t number = reader->lead_line;
    Span rest = reader->lead;
    for (Span line; rest.start < lines.end && span_next_line(&rest, &line); number++) {
        if (line.start < lines.start || is_comment(line, table->separator))
            continue;
        bool damaged = is_damaged_row(reader, line, width);
        Span first = reader->other.cells.cell[0];
        bool total = span_starts(first, "total") || span_is(first, "sum");
        /* An instrument may write a time or a frequency at which it has no values yet. */
        bool blank = reader->other.filled == 1 && reader->other.numbers == 1 &&
                     reader->other.cells.count >= width;
        if (damaged && !total && !blank)
            return FAIL_AT(table, number,
                           "'%.*s' is cut short or has no number for its frequency or time; mend "
                           "or delete the row",
                           QUOTED(line));
        if (damaged || (inside && reader->other.filled > 0))
            add_warning(table->warnings, "%s:%zu: '%.*s' is not a row of data and was left out",
                        table->name, number, QUOTED(line));
    }
    return SSIG_OK;
}

/* LTspice heads each run with "Step Information: R=1K  (Run: 1/3)". */
static bool find_step(Span lead, Span *label)
{
    Span rest = {span_find(lead, "Step Information:"), lead.end};
    if (!rest.start)
        return false;
    *label = (Span){rest.start, rest.start};
    span_next_line(&rest, label);
    const char *count = span_find(*label, "  (");
    *label = span_trim((Span){label->start, count ? count - 1 : label->end});
    return true;
}

static void describe_pair(Column *pair, const CellValue *value)
{
    pair[1] = pair[0];
    pair[1].part = 1;
    if (pair[0].role == ROLE_FREQUENCY && pair[0].cell <= 1) {
        pair[1].role = ROLE_SKIPPED;
        return;
    }
    for (int part = 0; part < 2; part++) {
        static const Role ROLES[2][2] = {{ROLE_REAL, ROLE_IMAGINARY}, {ROLE_DB, ROLE_DEGREES}};
        pair[part].role = ROLES[!span_empty(value->unit)][part];
        pair[part].scale = 1;
        pair[part].level = false;
        memcpy(pair[part].name, pair[part].heading, HEADING_SIZE);
    }
}

/* A unit beside the number says what the heading left open. */
static void adopt_unit(Column *column, const CellValue *value)
{
    Unit unit;
    if (column->has_unit || value->count != 1 || span_empty(value->unit) ||
        !unit_find(value->unit, &unit) || unit.role == ROLE_OTHER)
        return;
    if (column->role == ROLE_OTHER ||
        (column->role == ROLE_MAGNITUDE && role_is_magnitude(unit.role)) ||
        (column->role == ROLE_PHASE && role_is_phase(unit.role))) {
        column->role = unit.role;
        column->has_unit = true;
    }
}

/* The cells that matter: those with numbers in the first row, or with a known heading. */
static int cells_kept(const Reader *reader)
{
    int count = reader->row.used;
    for (int i = count; i < reader->headings.count && i < reader->row.cells.count; i++)
        if (reader->headings.columns[i].role != ROLE_OTHER)
            count = i + 1;
    return count;
}

static ssig_status open_block(Reader *reader, size_t line)
{
    const Row *row = &reader->row;
    const Headings *headings = &reader->headings;
    int cells = cells_kept(reader), width = cells;
    for (int i = 0; i < cells; i++)
        width += row->values[i].count == 2;
    TRY(table_add_block(reader->table, width, &reader->block));
    Column *column = reader->block->columns;
    for (int i = 0; i < cells; i++) {
        *column = i < headings->count ? headings->columns[i] : (Column){.scale = 1};
        column->cell = i;
        adopt_unit(column, &row->values[i]);
        if (row->values[i].count == 2)
            describe_pair(column++, &row->values[i]);
        column++;
    }
    column = reader->block->columns;
    reader->block->has_headings = headings->count > 0;
    reader->headings_line = headings->count > 0 ? headings->line : span_of("");
    reader->used = row->used;
    reader->named = headings->count > 0 ? headings->count : row->cells.count;
    reader->axis = headings->axis < cells ? headings->axis : -1;
    if (is_tektronix_start(row))
        for (int i = 0; i < width; i++) /* each channel is a pair of numbers: time and value */
            column[i].role = !has_number(row, i)      ? ROLE_SKIPPED
                             : has_number(row, i + 1) ? ROLE_TIME
                             : has_number(row, i - 1) ? ROLE_SIGNAL
                                                      : ROLE_SKIPPED;
    if (reader->columns &&
        columns_assign(reader->columns, column, width, reader->table->error) != SSIG_OK) {
        error_prefix(reader->table->error, "%s:%zu: ", reader->table->name, line);
        return SSIG_BAD_INPUT;
    }
    for (int i = width - 1; i >= 0 && (reader->columns || headings->axis < 0); i--)
        if (role_is_axis(column[i].role))
            reader->axis = column[i].cell;
    for (int i = 0; reader->axis < 0; i++)
        if (has_number(row, i))
            reader->axis = i;
    return SSIG_OK;
}

static ssig_status repeat_block(Reader *reader)
{
    TRY(table_add_block(reader->table, reader->block->width, &reader->block));
    const Block *last = reader->block - 1;
    memcpy(reader->block->columns, last->columns, (size_t)last->width * sizeof(Column));
    reader->block->has_headings = last->has_headings;
    return SSIG_OK;
}

/* The same headings again start a new page, unless the sweep starts again too. */
static bool is_new_page(const Reader *reader)
{
    Span old = span_trim(reader->headings_line), new = span_trim(reader->headings.line);
    if (old.end - old.start != new.end - new.start ||
        memcmp(old.start, new.start, (size_t)(old.end - old.start)) != 0)
        return false;
    const Block *block = reader->block;
    for (int i = 0; i < block->width; i++)
        if (block->columns[i].cell == reader->axis && has_number(&reader->row, reader->axis)) {
            double first = block_value(block, 0, i), last = block_value(block, block->rows - 1, i);
            double next = reader->row.values[reader->axis].value[0] * block->columns[i].scale;
            return next != first && (next - last) * (last - first) >= 0;
        }
    return false;
}

static Span last_line_of(Span lead)
{
    Span last = {lead.end, lead.end};
    for (Span line; span_next_line(&lead, &line);)
        if (!span_empty(span_trim(line)))
            last = line;
    return last;
}

/* Deals with the lines above the row just read: they may start a new block. */
static ssig_status take_lead(Reader *reader, size_t line)
{
    Table *table = reader->table;
    Headings *headings = &reader->headings;
    Span lead = reader->lead, label = span_of("");
    bool stepped = find_step(lead, &label);
    find_headings(lead, table->separator, &reader->row, headings);
    /* A line or two of bare numbers above the table is part of the preamble. */
    if (reader->block && !reader->block->has_headings && reader->block->rows <= 2 &&
        headings->axis >= 0) {
        add_warning(table->warnings, "%s:%u: numbers above the headings were left out", table->name,
                    reader->block->lines[0]);
        table_drop_last_block(table);
        reader->block = NULL;
    }
    bool headed = headings->count > 0 && (!reader->block || headings->axis >= 0);
    if (headed && headings->too_few && !reader->columns)
        return FAIL_AT(table, line,
                       "%d cells of numbers under %d headings; if commas mark both cells and "
                       "decimals, export again with semicolons, or else give --columns",
                       reader->row.used, headings->count);
    if (headed && reader->block)
        TRY(pass_over(reader, (Span){lead.start, headings->line.start}, reader->used, false));
    if (headed)
        TRY(pass_over(reader, (Span){headings->line.end, lead.end}, reader->row.used, false));
    else if (reader->block)
        TRY(pass_over(reader, lead, reader->used, !stepped));
    else
        TRY(pass_over(reader, last_line_of(lead), reader->row.used, false));
    if (reader->block && !stepped && (!headed || is_new_page(reader)))
        return SSIG_OK;
    TRY(headed || !reader->block ? open_block(reader, line) : repeat_block(reader));
    reader->block->lead = lead;
    format_text(reader->block->label, HEADING_SIZE, "%.*s", QUOTED(label));
    return SSIG_OK;
}

static bool unit_suits(Role unit, Role column)
{
    if (column == ROLE_REAL || column == ROLE_IMAGINARY || column == ROLE_LINEAR)
        return unit == ROLE_LINEAR || unit == ROLE_SIGNAL;
    return unit == column || (unit == ROLE_FREQUENCY && column == ROLE_LOG_FREQUENCY);
}

static double read_word(Span text)
{
    if (span_empty(text))
        return CELL_EMPTY;
    if (span_is(text, "nan") || span_is(text, "-nan"))
        return CELL_NAN;
    text.start += *text.start == '(';
    return span_starts(text, "-inf") || span_starts(text, "-1.#INF") ? -INFINITY : CELL_UNREADABLE;
}

static double read_cell(const Row *row, const Column *column)
{
    if (column->cell >= row->cells.count)
        return CELL_UNREADABLE;
    const CellValue *value = &row->values[column->cell];
    Span text = row->cells.cell[column->cell];
    if (value->count == 0)
        return read_word(text);
    if ((value->count == 2) != (column->part == 1 || column[1].part == 1))
        return CELL_UNREADABLE;
    double number = value->value[column->part];
    if (column->role == ROLE_LOG_FREQUENCY)
        return pow(10, number) * column->scale;
    if (value->count == 2 || span_empty(value->unit))
        return number * column->scale;
    Unit unit;
    if (!unit_find(value->unit, &unit))
        return CELL_UNREADABLE;
    if (unit.role == ROLE_OTHER)
        return number * unit.scale * column->scale;
    return unit_suits(unit.role, column->role) ? number * unit.scale : CELL_UNREADABLE;
}

static ssig_status check_width(Reader *reader, size_t line)
{
    const Table *table = reader->table;
    const Row *row = &reader->row;
    const Block *block = reader->block;
    /* Between blanks, a missing cell would shift the rest. */
    int cells = block->columns[block->width - 1].cell + 1;
    bool shifted = table->separator == ' ' && row->cells.count < reader->used;
    bool excess = row->used > cells && row->used > reader->named;
    if (shifted || (excess && !reader->columns))
        return FAIL_AT(table, line,
                       "%d cells, where the rows above have %d; mend or delete the row",
                       shifted ? row->cells.count : row->used, reader->used);
    reader->cell_total += (size_t)block->width;
    if (reader->cell_total > table->bytes.length + MAX_CELLS)
        return FAIL_AT(table, line, "most rows are far shorter than the first; mend the table");
    return SSIG_OK;
}

static ssig_status take_row(Reader *reader, size_t line, bool unended)
{
    const Row *row = &reader->row;
    if (unended && reader->block->rows > 0 && row->used < reader->last_used &&
        row->used < reader->used)
        return FAIL_AT(reader->table, line,
                       "the file ends in the middle of a row; export it again, or delete the row");
    TRY(check_width(reader, line));
    reader->last_used = row->used;
    Block *block = reader->block;
    double *values = NULL;
    TRY(table_add_row(reader->table, block, line, &values));
    note_row_end(reader->table, block, row->cells.cell[row->used - 1]);
    for (int i = 0; i < block->width; i++)
        values[i] = read_cell(row, &block->columns[i]);
    return SSIG_OK;
}

static ssig_status read_lines(Reader *reader)
{
    Table *table = reader->table;
    Span rest = table_text(table), previous = {rest.start, rest.start};
    reader->lead = previous;
    reader->lead_line = 1;
    size_t number = 1;
    for (Span line; span_next_line(&rest, &line); number++) {
        bool data = false, near_row = reader->block && span_empty(reader->lead);
        if (!is_comment(line, table->separator)) {
            row_read(&reader->row, line, table->separator, table->decimal);
            data = (reader->block && has_number(&reader->row, reader->axis) &&
                    (near_row || reader->row.number_first)) ||
                   starts_table(reader, previous) ||
                   (reader->block && has_number(&reader->row, reader->axis) &&
                    reader->row.used >= reader->used);
        }
        if (!data) {
            reader->lead.end = rest.start;
            previous = span_empty(span_trim(line)) ? previous : line;
            continue;
        }
        if (reader->row.cells.too_many)
            return FAIL_AT(table, number, "more than %d columns; export fewer", MAX_CELLS);
        if (!near_row)
            TRY(take_lead(reader, number));
        TRY(take_row(reader, number, line.end == rest.end));
        previous = reader->lead = (Span){rest.start, rest.start};
        reader->lead_line = number + 1;
    }
    if (!reader->block)
        return FAIL_AT(table, number - 1,
                       "the file ends with no rows of numbers; a table needs at least two "
                       "columns, such as frequency and gain");
    return pass_over(reader, reader->lead, reader->used, false);
}

ssig_status read_text_table(Table *table, const char *columns)
{
    Reader *reader = calloc(1, sizeof *reader);
    if (!reader)
        return FAIL_MEMORY(table->error);
    reader->table = table;
    reader->columns = columns;
    detect_layout(table, &reader->row);
    ssig_status status = read_lines(reader);
    free(reader);
    return status;
}
