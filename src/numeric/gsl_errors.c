#include "numeric/gsl_errors.h"

#include <gsl/gsl_errno.h>
#include <threads.h>

static void turn_off(void)
{
    gsl_error_handler_t *hosts = gsl_set_error_handler_off();
    if (hosts)
        gsl_set_error_handler(hosts);
}

void gsl_errors_as_values(void)
{
    static once_flag done = ONCE_FLAG_INIT;
    call_once(&done, turn_off);
}
