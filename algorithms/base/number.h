/* Numbers to and from text, with a decimal point whatever the locale. */
#ifndef SG_NUMBER_H
#define SG_NUMBER_H

#include <stdbool.h>

enum { SG_NUMBER_SIZE = 32 };

/* Reads a finite decimal number at *cursor and moves past it. The first point of ".." is not part
 * of a number. Raises no error. */
bool sg_number_scan(const char **cursor, double *value);
/* The same for a whole string, which may have blanks around it. */
bool sg_number_parse(const char *text, double *value);
/* Reads up to `limit` numbers with `separator` between them. Returns how many, or -1. */
int sg_numbers_parse(const char *text, char separator, double *values, int limit);

/* Writes the fewest digits that read back as the same double, and returns their length. */
int sg_number_format(double value, char text[SG_NUMBER_SIZE]);

/* The value at 15 significant digits: 0.3, where three times 0.1 gives 0.30000000000000004. */
double sg_number_tidy(double value);

/* A number for a message or a label. The text lasts until the end of the caller's statement. */
typedef struct {
    char text[SG_NUMBER_SIZE];
} sg_digits;
sg_digits sg_digits_rounded(double value, int significant);
sg_digits sg_digits_exact(double value);
#define SG_SHOW(value) (sg_digits_rounded((value), 7).text)
#define SG_EXACT(value) (sg_digits_exact(value).text)

#endif
