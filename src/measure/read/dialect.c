/* What particular instruments leave unsaid, or lay out in their own way. */
#include "base/words.h"
#include "measure/read/table.h"

#include <string.h>

const char FORMAT_TABLE[] = "table", FORMAT_OWN[] = "smallsig CSV", FORMAT_SFRA[] = "TI SFRA CSV",
           FORMAT_DIGILENT[] = "Digilent WaveForms export", FORMAT_MOKU[] = "Moku export";
static const char FORMAT_4294A[] = "Agilent 4294A text", FORMAT_PSIM[] = "PSIM sweep",
                  FORMAT_BODE100[] = "Bode 100 CSV", FORMAT_VENABLE[] = "Venable export",
                  FORMAT_NGSPICE[] = "ngspice print";

static bool is_open_loop(const char *name)
{
    return same_name(name, "ol") || same_name(name, "open loop") || same_name(name, "gh");
}

/* A netlist's title may mention any instrument. */
static bool has_spice_names(const Block *block, const char *format)
{
    for (int i = 0; i < block->width && format != FORMAT_NGSPICE && format != FORMAT_PSIM; i++)
        if (block->columns[i].spice)
            return true;
    return false;
}

static const char *identify(const Block *block)
{
    static const struct {
        const char *mark, *also, *format;
    } MARKS[] = {
        {"MEASURE PARAMETER", "TRACE:", FORMAT_4294A},
        {"Digilent", "", FORMAT_DIGILENT},
        {"Channel 1 Magnitude", "Channel 2 Magnitude", FORMAT_DIGILENT},
        {"Moku", "", FORMAT_MOKU},
        {"Bode Data", "", "Siglent Bode CSV"},
        {"Scopy", "", "Scopy CSV"},
        {"Venable", "", FORMAT_VENABLE},
        {"Trace 1: ", "", FORMAT_BODE100},
        {"Trace 2: ", "", FORMAT_BODE100},
        {"TR1: ", "", FORMAT_BODE100},
        {"TR2: ", "", FORMAT_BODE100},
        {"Frequency Log(Hz)", "", "FRA4PicoScope CSV"},
        {"in Sa", "Frequency in", "Rohde & Schwarz Bode CSV"},
        {"Amplitude (Vpp)", "Gain (dB)", "Keysight FRA CSV"},

        {"Index ", "-----", FORMAT_NGSPICE},
        {" amp(", " phase(", FORMAT_PSIM},
        {"\tamp(", "\tphase(", FORMAT_PSIM},
        {",amp(", ",phase(", FORMAT_PSIM},
        {"f_hz", "db", FORMAT_OWN},
    };
    for (int i = 0; i < COUNT_OF(MARKS); i++)
        if (!has_spice_names(block, MARKS[i].format) && span_find(block->lead, MARKS[i].mark) &&
            span_find(block->lead, MARKS[i].also))
            return MARKS[i].format;
    if (block->width > 2 && block->columns[2].part == 1 && span_find(block->lead, "Freq."))
        return "LTspice text";
    bool open_loop = false, plant = false;
    for (int i = 0; i < block->width; i++) {
        const char *name = block->columns[i].name;
        open_loop |= is_open_loop(name);
        plant |= same_name(name, "plant") || same_name(name, "h");
    }
    return open_loop && plant ? FORMAT_SFRA : FORMAT_TABLE;
}

/* Every instrument gives degrees unless it says otherwise. */
static void state_units(Table *table, Role magnitude)
{
    for (int b = 0; b < table->block_count; b++)
        for (int i = 0; i < table->blocks[b].width; i++) {
            Column *column = &table->blocks[b].columns[i];
            if (column->role == ROLE_MAGNITUDE)
                column->role = magnitude;
            if (column->role == ROLE_PHASE)
                column->role = ROLE_DEGREES;
        }
}

/* The Bode 100 says "Gain" of every format, and states dB wherever it means it. */
static void drop_other_formats(Block *block)
{
    for (int i = 0; i < block->width; i++) {
        Column *column = &block->columns[i];
        Span heading = span_of(column->heading);
        if (column->role == ROLE_MAGNITUDE)
            column->role = span_find(heading, "magnitude") ? ROLE_LINEAR : ROLE_OTHER;
        if (span_find(heading, ": Rs") || span_find(heading, ": Rp") || span_find(heading, "(Rs"))
            column->role = ROLE_OTHER;
    }
}

/* How the 4294A's traces A and B make an impedance. */
typedef struct {
    const char *first, *second; /* words of MEASURE PARAMETER */
    Role a, b;
    int omega_power; /* A is an inductance (1) or a capacitance (-1) */
} Pairing4294;

static const Pairing4294 *find_parameter(Span parameter)
{
    static const Pairing4294 PAIRINGS[] = {
        {"MAG", "RAD", ROLE_LINEAR, ROLE_RADIANS, 0},
        {"MAG", "PHASE", ROLE_LINEAR, ROLE_DEGREES, 0},
        {"LS", "RS", ROLE_IMAGINARY, ROLE_REAL, 1},
        {"CS", "RS", ROLE_IMAGINARY, ROLE_REAL, -1},
        {"REAL", "IMAG", ROLE_REAL, ROLE_IMAGINARY, 0},
        {"R-X", "R-X", ROLE_REAL, ROLE_IMAGINARY, 0},
        {"R+JX", "R+JX", ROLE_REAL, ROLE_IMAGINARY, 0},
    };
    for (int i = 0; i < COUNT_OF(PAIRINGS); i++)
        if (span_find(parameter, PAIRINGS[i].first) && span_find(parameter, PAIRINGS[i].second))
            return &PAIRINGS[i];
    return NULL;
}

/* Moves trace B into the unused third column of trace A. */
static ssig_status merge_blocks(Table *table, int omega_power)
{
    Block *a = &table->blocks[0];
    const Block *b = &table->blocks[1];
    for (size_t row = 0; row < a->rows || row < b->rows; row++) {
        if (row >= a->rows || row >= b->rows || block_value(a, row, 0) != block_value(b, row, 0))
            return FAIL_AT(table, b->lines[row < b->rows ? row : b->rows - 1],
                           "traces A and B differ in their frequencies (%zu and %zu rows); the "
                           "file may be cut short",
                           a->rows, b->rows);
        if (!cell_is_number(block_value(b, row, 1)))
            return refuse_cell(table, b, row, 1);
        double *values = a->values + row * (size_t)a->width, omega = 2 * M_PI * values[0];
        values[2] = block_value(b, row, 1);
        if (omega_power != 0 && cell_is_number(values[1]))
            values[1] = omega_power > 0 ? omega * values[1] : -1 / (omega * values[1]);
    }
    table_drop_last_block(table);
    return SSIG_OK;
}

static ssig_status adapt_4294a(Table *table)
{
    Block *a = &table->blocks[0];
    Span rest = {span_find(a->lead, "MEASURE PARAMETER"), a->lead.end}, parameter = rest;
    span_next_line(&rest, &parameter);
    if (span_find(parameter, "COMPLEX"))
        return SSIG_OK; /* each block is complex already, as its headings say */
    const Pairing4294 *pairing = find_parameter(parameter);
    if (!pairing)
        return FAIL_INPUT(table->error,
                          "%s: MEASURE PARAMETER%.*s is not read; save |Z| and phase, R and X, "
                          "Ls and Rs, or Cs and Rs",
                          table->name, QUOTED(parameter));
    if (table->block_count != 2 || a->width < 3 || table->blocks[1].width < 2 ||
        !span_find(a->lead, "TRACE: A"))
        return FAIL_AT(table, a->lines[a->rows - 1],
                       "a 4294A file needs both TRACE: A and TRACE: B; it may be cut short");
    const char *name = span_find(parameter, "ADMIT") ? "Admittance" : "Impedance";
    for (int i = 1; i < a->width; i++) {
        a->columns[i] = column_named(name, i == 1   ? pairing->a
                                           : i == 2 ? pairing->b
                                                    : ROLE_SKIPPED);
        a->columns[i].cell = i;
    }
    return merge_blocks(table, pairing->omega_power);
}

static void check_stated_count(const Table *table)
{
    static const char *const KEYS[] = {"Number of Points", "No. of Data Rows", "#Steps",
                                       "sweep with",       "Nr of samples",    "Record Length",
                                       "SegmentSize"};
    const Block *block = &table->blocks[0];
    for (int i = 0; i < COUNT_OF(KEYS); i++) {
        double stated = number_after(block->lead, KEYS[i]);
        if (stated > (double)block->rows)
            add_warning(table->warnings,
                        "%s:%u: the data end after %zu rows, but the header states %.0f; the file "
                        "may be cut short",
                        table->name, block->lines[block->rows - 1], block->rows, stated);
    }
}

/* With wr_vecnames, ngspice heads both parts of a complex vector with its name. */
static void pair_twin_headings(Block *block)
{
    for (int i = 0; i + 1 < block->width; i++) {
        Column *pair = &block->columns[i];
        if (pair->role == ROLE_SIGNAL && !pair->has_unit &&
            same_word(pair[0].heading, pair[1].heading)) {
            pair[0].role = ROLE_REAL;
            pair[1].role = ROLE_IMAGINARY;
        }
    }
}

ssig_status apply_dialect(Table *table, bool columns_given)
{
    table->format = identify(&table->blocks[0]);
    check_stated_count(table);
    if (columns_given)
        return SSIG_OK;
    const char *format = table->format;
    if (format == FORMAT_PSIM || format == FORMAT_SFRA || format == FORMAT_VENABLE)
        state_units(table, ROLE_DB);
    else if (format != FORMAT_TABLE && format != FORMAT_NGSPICE && format != FORMAT_OWN)
        state_units(table, ROLE_MAGNITUDE);
    for (int b = 0; b < table->block_count; b++) {
        pair_twin_headings(&table->blocks[b]);
        if (table->format == FORMAT_BODE100)
            drop_other_formats(&table->blocks[b]);
    }
    return table->format == FORMAT_4294A ? adapt_4294a(table) : SSIG_OK;
}
