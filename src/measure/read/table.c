#include "measure/read/table.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_FILE_BYTES = 1 << 30, MAX_BLOCKS = 20000, MAX_COLUMN_TOTAL = 200000 };

void table_error(const Table *table, size_t line, const char *format, ...)
{
    char cause[sizeof table->error->message];
    va_list arguments;
    va_start(arguments, format);
    format_text_list(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_set(table->error, SSIG_BAD_INPUT, table->is_text ? "%s:%zu: %s" : "%s: point %zu: %s",
              table->name, line, cause);
}

Span table_text(const Table *table)
{
    return (Span){table->bytes.data, table->bytes.data + table->bytes.length};
}

static ssig_status parse_any(Table *table, const char *columns, bool *takes_columns)
{
    Buffer *bytes = &table->bytes;
    if (bytes->length >= 4 && memcmp(bytes->data, "PK", 2) == 0 && bytes->data[2] < 8)
        return read_bode3(table);
    if (is_spice_raw(bytes))
        return read_spice_raw(table);
    TRY(text_decode(bytes, table->name, &table->encoding, table->error));
    text_fold_typography(bytes);
    table->is_text = true;
    if (bytes->data[strspn(bytes->data, " \t\n")] == '\0')
        return FAIL_AT(table, 1, "the file is empty; export it again");
    if (is_touchstone(table))
        return read_touchstone(table);
    *takes_columns = true;
    TRY(read_text_table(table, columns));
    return apply_dialect(table, columns != NULL);
}

static ssig_status parse_bytes(Table *table, const char *columns)
{
    bool takes_columns = false;
    TRY(parse_any(table, columns, &takes_columns));
    if (columns && !takes_columns)
        return FAIL_INPUT(table->error, "%s: a %s file names its own columns; leave out --columns",
                          table->name, table->format);
    return SSIG_OK;
}

ssig_status table_read(Table *table, const char *columns)
{
    TRY(read_file(table->name, MAX_FILE_BYTES, &table->bytes, table->error));
    return parse_bytes(table, columns);
}

ssig_status table_parse(Table *table, const void *bytes, size_t length, const char *columns)
{
    buffer_add(&table->bytes, bytes, length);
    TRY(buffer_check(&table->bytes, table->error));
    return parse_bytes(table, columns);
}

void table_drop_last_block(Table *table)
{
    Block *block = &table->blocks[--table->block_count];
    free(block->columns);
    free(block->values);
    free(block->lines);
}

void table_free(Table *table)
{
    while (table->block_count > 0)
        table_drop_last_block(table);
    free(table->blocks);
    table->blocks = NULL;
    buffer_free(&table->bytes);
}

ssig_status table_add_block(Table *table, int width, Block **block)
{
    table->column_total += (size_t)width;
    if (table->block_count == MAX_BLOCKS || table->column_total > MAX_COLUMN_TOTAL)
        return FAIL_INPUT(table->error, "%s: more than %d tables or %d columns; export fewer",
                          table->name, MAX_BLOCKS, MAX_COLUMN_TOTAL);
    int count = table->block_count;
    if ((count & (count - 1)) == 0) { /* full at each power of two */
        Block *blocks = realloc(table->blocks, (size_t)(2 * count + 1) * sizeof *blocks);
        if (!blocks)
            return FAIL_MEMORY(table->error);
        table->blocks = blocks;
    }
    Column *columns = calloc((size_t)width + 1, sizeof *columns);
    if (!columns)
        return FAIL_MEMORY(table->error);
    *block = &table->blocks[table->block_count++];
    **block = (Block){.columns = columns, .width = width, .has_headings = true};
    return SSIG_OK;
}

ssig_status table_add_row(const Table *table, Block *block, size_t line, double **row)
{
    if (block->rows == block->capacity) {
        size_t capacity = block->capacity ? 2 * block->capacity : 4;
        double *values = realloc(block->values, capacity * (size_t)block->width * sizeof *values);
        if (!values)
            return FAIL_MEMORY(table->error);
        block->values = values;
        uint32_t *lines = realloc(block->lines, capacity * sizeof *lines);
        if (!lines)
            return FAIL_MEMORY(table->error);
        block->lines = lines;
        block->capacity = capacity;
    }
    block->lines[block->rows] = (uint32_t)line;
    *row = block->values + block->rows++ * (size_t)block->width;
    return SSIG_OK;
}

void note_row_end(const Table *table, Block *block, Span number)
{
    size_t length = (size_t)(number.end - number.start) - span_starts(number, "-");
    if (block->rows > 1 && length >= block->shortest_end)
        return;
    block->shortest_end = length;
    if (block->rows > 5 && number.end == table_text(table).end)
        add_warning(table->warnings,
                    "%s:%u: the last number is shorter than all above it and has no line end; "
                    "the file may be cut short",
                    table->name, block->lines[block->rows - 1]);
}

double block_value(const Block *block, size_t row, int column)
{
    return block->values[row * (size_t)block->width + (size_t)column];
}

bool cell_is_number(double value)
{
    return fabs(value) < 1e30;
}

bool block_same_columns(const Block *block, int a, int b)
{
    for (size_t row = 0; row < block->rows; row++)
        if (block_value(block, row, a) != block_value(block, row, b))
            return false;
    return true;
}

ssig_status refuse_cell(const Table *table, const Block *block, size_t row, int column)
{
    const Column *about = &block->columns[column];
    size_t number = block->lines[row];
    if (!table->separator)
        return FAIL_AT(table, number, "%s is not a finite number", about->heading);
    Span rest = table_text(table), line = rest;
    for (size_t i = 0; i < number; i++)
        span_next_line(&rest, &line);
    Cells cells;
    cells_split(line, table->separator, &cells);
    char name[HEADING_SIZE + 24];
    format_text(name, sizeof name, about->heading[0] ? "column %d (%s)" : "column %d",
                about->cell + 1, about->heading);
    if (about->cell >= cells.count || span_empty(cells.cell[about->cell]))
        return FAIL_AT(table, number, "%s has no value; mend or delete the row", name);
    Span cell = cells.cell[about->cell];
    if (cell_value(cell, table->decimal).ambiguous)
        return FAIL_AT(table, number,
                       "%s: the mark in '%.*s' could mark decimals or thousands; save the file "
                       "with decimal points and no thousands marks",
                       name, QUOTED(cell));
    return FAIL_AT(table, number, "%s holds '%.*s', not a usable number; mend or delete the row",
                   name, QUOTED(cell));
}
