/* Numbers as engineers type them: 4.7k, 4k7, 2R2, 150 µH, 1Meg, 1/6, 48.2%, 0,5. */
#ifndef BASE_QUANTITY_H
#define BASE_QUANTITY_H

#include "base/error.h"

/* Reads one number. `unit` is the symbol that may follow it: "V", "A", "W", "Ω", "H", "F", "Hz",
 * "s", "S", "V/s", "°", "dB", "" for a ratio (which may be in %) or "V/V" for a gain (which may
 * be in dB). The message gives the cause and the mend; the caller adds the place. */
ssig_status quantity_parse(const char *text, const char *unit, double *value, ssig_error *error);

enum { LIST_ITEM_SIZE = 80 };

/* Copies the next item of a list, separated by blanks or by a comma and a blank, and returns
 * where the following one starts; NULL at the end. "150 µH" is one item. */
const char *quantity_next_item(const char *list, char item[LIST_ITEM_SIZE]);

#endif
