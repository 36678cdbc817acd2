#include "loop/corners.h"

#include <string.h>

double corner_total(const Design *design)
{
    double total = 1;
    for (int i = 0; i < design->corner_count; i++)
        total *= design->corners[i].count;
    return total;
}

void corner_apply(Design *design, uint64_t index)
{
    for (int i = design->corner_count - 1; i >= 0; i--) {
        const Corner *corner = &design->corners[i];
        design_set(design, corner->key, corner->values[index % (uint64_t)corner->count]);
        index /= (uint64_t)corner->count;
    }
}

CornerText corner_text(const Design *design)
{
    CornerText result = {"the nominal point"};
    for (int i = 0; i < design->corner_count; i++) {
        KeyRef key = design->corners[i].key;
        size_t used = i ? strlen(result.text) : 0;
        format_text(result.text + used, sizeof result.text - used, "%s%s = %s", i ? ", " : "",
                    design_key_path(design, key).text,
                    key_text(design_key(design, key), design_value(design, key), 5).text);
    }
    return result;
}
