#include "io/json_multipliers.h"

void json_put_multipliers(json_t **object, const Switched *switched)
{
    json_t *array = json_array();
    for (int i = 0; i < switched->multiplier_count; i++) {
        double complex multiplier = switched->multipliers[i];
        json_t *item = json_object();
        json_put_number(&item, "abs", cabs(multiplier));
        json_put_number(&item, "re", creal(multiplier));
        json_put_number(&item, "im", cimag(multiplier));
        json_put_number(&item, "f_hz", multiplier_hz(switched, multiplier));
        json_push(&array, item);
    }
    json_put(object, "cycle_stable", json_boolean(switched->engine.unstable_modes == 0));
    json_put(object, "multipliers", array);
}
