/* File names and small files, on any of GDAL's file systems. Strings returned are for free(), and
 * are NULL after an error. */
#ifndef SG_PATH_H
#define SG_PATH_H

#include "base/text.h"

bool sg_path_exists(const char *path);
/* Whether the two name one existing file, through links too. */
bool sg_path_same_file(const char *a, const char *b);
/* Ignores case. `extension` has no point. */
bool sg_path_has_extension(const char *path, const char *extension);
/* "." if the path names no folder. */
char *sg_path_folder(const char *path);
char *sg_path_join(const char *folder, const char *name);

/* How a file in `folder` should refer to the dataset `name`, so that the two can move together. A
 * file, also inside /vsizip/ or a name like NETCDF:"file":variable, is made relative to the folder;
 * anything else is kept. */
char *sg_path_relative(const char *name, const char *folder);
/* The reverse of sg_path_relative. */
char *sg_path_resolve(const char *name, const char *folder);

/* Refuses a file of more than `limit_bytes`. */
bool sg_file_read(const char *path, int64_t limit_bytes, sg_text *content);
bool sg_file_write(const char *path, const sg_text *content);

#endif
