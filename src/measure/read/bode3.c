/* The Bode Analyzer Suite's .bode3: a ZIP archive with the results in TraceValues.xml. */
#include "measure/read/table.h"

#include <expat.h>
#include <string.h>
#include <zip.h>

static const char MEMBER[] = "TraceValues.xml";

enum { MAX_UNPACKED_MB = 64 };

typedef struct {
    Table *table;
    XML_Parser parser;
    ssig_status status;
    char parent[HEADING_SIZE]; /* the element around the array: "GainPhase" */
    Block *block;
    double stated_count;
} Reader;

static ssig_status refuse_xml(const Reader *reader, const char *cause)
{
    return FAIL_INPUT(reader->table->error, "%s: %s:%lu: %s; save the measurement again",
                      reader->table->name, MEMBER, XML_GetCurrentLineNumber(reader->parser), cause);
}

static Span attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(attributes[0], name) == 0)
            return span_trim(span_of(attributes[1]));
    return span_of("");
}

/* "(re, im)" */
static bool read_result(Span text, double *parts)
{
    parts[0] = parts[1] = CELL_NAN; /* a sweep that was stopped */
    if (span_starts(text, "(NaN"))
        return true;
    const char *second = span_find(text, ", ");
    ptrdiff_t gap = second ? 2 : 1;
    second = second ? second : span_find(text, ",");
    return second && *text.start == '(' && text.end[-1] == ')' &&
           plain_number(span_trim((Span){text.start + 1, second - gap}), &parts[0]) &&
           plain_number(span_trim((Span){second, text.end - 1}), &parts[1]);
}

static ssig_status take_item(Reader *reader, const char **attributes)
{
    if (!reader->block) {
        TRY(table_add_block(reader->table, 3, &reader->block));
        reader->block->columns[0] = column_named("Frequency", ROLE_FREQUENCY);
        reader->block->columns[1] = column_named(reader->parent, ROLE_REAL);
        reader->block->columns[2] = column_named(reader->parent, ROLE_IMAGINARY);
    }
    double *row = NULL;
    TRY(table_add_row(reader->table, reader->block, reader->block->rows + 1, &row));
    if (!plain_number(attribute(attributes, "Frequency"), &row[0]) ||
        !read_result(attribute(attributes, "Result"), &row[1]))
        return refuse_xml(reader, "the frequency or the result is not a number");
    return SSIG_OK;
}

static void start_element(void *data, const char *name, const char **attributes)
{
    Reader *reader = data;
    if (reader->status != SSIG_OK)
        return;
    if (strcmp(name, "ObservableArray") == 0) {
        reader->block = NULL;
        if (!plain_number(attribute(attributes, "Count"), &reader->stated_count))
            reader->stated_count = 0;
    } else if (strcmp(name, "item") != 0) {
        format_text(reader->parent, sizeof reader->parent, "%s", name);
    } else if (!span_empty(attribute(attributes, "Result"))) {
        reader->status = take_item(reader, attributes);
    }
}

static void end_element(void *data, const char *name)
{
    Reader *reader = data;
    if (strcmp(name, "ObservableArray") != 0)
        return;
    /* An array that was not used states a count too, but has no items and so no block. */
    if (reader->block && reader->stated_count > (double)reader->block->rows)
        add_warning(reader->table->warnings, "%s: %s holds %zu points of the %.0f stated",
                    reader->table->name, reader->block->columns[1].name, reader->block->rows,
                    reader->stated_count);
    reader->block = NULL;
}

/* A document type could define entities that grow without bound. */
static void refuse_doctype(void *data, const char *name, const char *system, const char *public,
                           int has_subset)
{
    (void)name, (void)system, (void)public, (void)has_subset;
    Reader *reader = data;
    reader->status = refuse_xml(reader, "a DOCTYPE has no place here");
    XML_StopParser(reader->parser, XML_FALSE);
}

static ssig_status parse_xml(Table *table, const Buffer *xml)
{
    Reader reader = {.table = table, .parser = XML_ParserCreate(NULL)};
    if (!reader.parser)
        return FAIL_MEMORY(table->error);
    XML_SetUserData(reader.parser, &reader);
    XML_SetElementHandler(reader.parser, start_element, end_element);
    XML_SetStartDoctypeDeclHandler(reader.parser, refuse_doctype);
    if (XML_Parse(reader.parser, xml->data, (int)xml->length, XML_TRUE) != XML_STATUS_OK &&
        reader.status == SSIG_OK)
        reader.status = refuse_xml(&reader, XML_ErrorString(XML_GetErrorCode(reader.parser)));
    if (reader.status == SSIG_OK && table->block_count == 0)
        reader.status = refuse_xml(&reader, "no measured points");
    XML_ParserFree(reader.parser);
    return reader.status;
}

static ssig_status refuse_archive(const Table *table, const char *cause)
{
    return FAIL_INPUT(table->error, "%s: a damaged or unreadable ZIP archive (%s); save it again",
                      table->name, cause);
}

static ssig_status refuse_unpacked_size(const Table *table)
{
    return FAIL_INPUT(table->error, "%s: %s unpacks to more than the limit of %d MB", table->name,
                      MEMBER, MAX_UNPACKED_MB);
}

/* The size that the archive states is not trusted: the bytes are counted too. */
static ssig_status unpack(const Table *table, zip_file_t *member, Buffer *xml)
{
    for (;;) {
        char piece[1 << 15];
        zip_int64_t count = zip_fread(member, piece, sizeof piece);
        if (count < 0)
            return refuse_archive(table, zip_file_strerror(member));
        buffer_add(xml, piece, (size_t)count);
        if (xml->length > (size_t)MAX_UNPACKED_MB << 20)
            return refuse_unpacked_size(table);
        if (count == 0 || xml->failed)
            return buffer_check(xml, table->error);
    }
}

static ssig_status read_member(const Table *table, zip_t *archive, Buffer *xml)
{
    zip_stat_t about;
    if (zip_stat(archive, MEMBER, ZIP_FL_NOCASE | ZIP_FL_NODIR, &about) != 0)
        return FAIL_INPUT(table->error,
                          "%s: a ZIP archive or workbook, but no .bode3 (it lacks %s); unpack it, "
                          "or save the data as CSV",
                          table->name, MEMBER);
    if (about.size > (size_t)MAX_UNPACKED_MB << 20)
        return refuse_unpacked_size(table);
    zip_file_t *member = zip_fopen_index(archive, about.index, 0);
    if (!member)
        return refuse_archive(table, zip_strerror(archive));
    ssig_status status = unpack(table, member, xml);
    zip_fclose(member);
    return status;
}

ssig_status read_bode3(Table *table)
{
    table->format = "Bode 100 .bode3";
    zip_error_t fault;
    zip_error_init(&fault);
    zip_source_t *source =
        zip_source_buffer_create(table->bytes.data, table->bytes.length, 0, &fault);
    zip_t *archive = source ? zip_open_from_source(source, ZIP_RDONLY, &fault) : NULL;
    Buffer xml = {0};
    ssig_status status = archive ? read_member(table, archive, &xml)
                                 : refuse_archive(table, zip_error_strerror(&fault));
    if (archive)
        zip_discard(archive);
    else
        zip_source_free(source);
    zip_error_fini(&fault);
    if (status == SSIG_OK)
        status = parse_xml(table, &xml);
    buffer_free(&xml);
    return status;
}
