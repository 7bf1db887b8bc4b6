/* The file within a name that GDAL opens. Strings returned are for free(), and are NULL after an
 * error. */
#ifndef SG_BASE_DATASET_NAME_H
#define SG_BASE_DATASET_NAME_H

#include "base/path.h"

/* How a file in `folder` should refer to the dataset `name`, so that the two can move together. A
 * file, also inside /vsizip/ or a name like NETCDF:"file":variable, is made relative to the folder;
 * anything else is kept. */
char *sg_dataset_name_relative(const char *name, const char *folder);
/* The reverse of sg_dataset_name_relative. */
char *sg_dataset_name_resolve(const char *name, const char *folder);

#endif
