#include "api/result.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct ssig_result {
    json_t *object;
};

ssig_status result_make(json_t *object, const Warnings *warnings, ssig_result **result,
                        ssig_error *error)
{
    json_put(&object, "warnings", json_warnings(warnings));
    *result = object ? malloc(sizeof **result) : NULL;
    if (!*result) {
        json_decref(object);
        return FAIL_MEMORY(error);
    }
    (*result)->object = object;
    return SSIG_OK;
}

/* A name may itself hold dots ("values.plant.c"), so the longest one that exists is taken. */
static const json_t *follow(const json_t *node, const char *path)
{
    while (node && *path) {
        size_t length = strlen(path);
        const json_t *next = NULL;
        if (json_is_array(node)) {
            char *end;
            size_t index = strtoul(path, &end, 10);
            length = (size_t)(end - path);
            next = length > 0 && (*end == '.' || !*end) ? json_array_get(node, index) : NULL;
        }
        while (json_is_object(node) && length > 0 && !(next = json_object_getn(node, path, length)))
            while (--length > 0 && path[length] != '.')
                continue;
        node = next;
        path += length + (path[length] == '.');
    }
    return node;
}

double ssig_result_number(const ssig_result *result, const char *path)
{
    const json_t *node = result ? follow(result->object, path) : NULL;
    if (json_is_boolean(node))
        return json_is_true(node);
    return json_is_number(node) ? json_number_value(node) : NAN;
}

const char *ssig_result_text(const ssig_result *result, const char *path)
{
    return result ? json_string_value(follow(result->object, path)) : NULL;
}

size_t ssig_result_count(const ssig_result *result, const char *path)
{
    return result ? json_array_size(follow(result->object, path)) : 0;
}

char *ssig_result_json(const ssig_result *result)
{
    size_t length = result ? json_dumpb(result->object, NULL, 0, JSON_STYLE) : 0;
    char *text = length > 0 ? calloc(length + 1, 1) : NULL;
    if (text && json_dumpb(result->object, text, length, JSON_STYLE) != length) {
        free(text);
        return NULL;
    }
    return text;
}

void ssig_result_free(ssig_result *result)
{
    if (result)
        json_decref(result->object);
    free(result);
}

ssig_status options_read(void *options, size_t size, const void *given, ssig_error *error)
{
    memset(options, 0, size);
    if (!given)
        return SSIG_OK;
    size_t given_size = *(const size_t *)given;
    if (given_size != size)
        return FAIL_INPUT(
            error,
            "the options' size must be their sizeof, from a header no newer than this library");
    memcpy(options, given, given_size);
    return SSIG_OK;
}
