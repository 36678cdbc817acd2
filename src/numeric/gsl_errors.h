#ifndef NUMERIC_GSL_ERRORS_H
#define NUMERIC_GSL_ERRORS_H

/* Turns off GSL's own error handler, which aborts. One that the host program has set stays. */
void gsl_errors_as_values(void);

#endif
