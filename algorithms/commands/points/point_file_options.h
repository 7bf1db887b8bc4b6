/* The options that say how a file of points is read. */
#ifndef SG_POINT_FILE_OPTIONS_H
#define SG_POINT_FILE_OPTIONS_H

#include "base/options.h"
#include "points/files/pattern.h"

extern const sg_option sg_point_options[]; /* how to read -points */
extern const sg_option sg_marks_options[]; /* -marks -types */

/* How the options ask for the points of the option `name` to be read. */
sg_pattern_request sg_pattern_request_of(const sg_options *options, const char *name);

#endif
