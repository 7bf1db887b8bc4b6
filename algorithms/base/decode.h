/* Text files as people save them. */
#ifndef SG_DECODE_H
#define SG_DECODE_H

#include "base/text.h"

/* Reads a file as UTF-8. UTF-16 and UTF-32 are recognised, with or without a byte-order mark. Any
 * other file is taken to be in `encoding`, or if that is NULL is left as it is. */
bool sg_text_file_read(const char *path, const char *encoding, sg_text *text);
/* Ends the next line in place, whatever its line end, and moves *rest past it. NULL at the end. */
char *sg_next_line(char **rest);
/* Cuts blanks from both ends, in place. No-break and zero-width spaces are blanks too. */
char *sg_trim(char *text);

#endif
