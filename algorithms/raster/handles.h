/* A dataset handle for each thread, since a GDAL handle serves one thread at a time. */
#ifndef SG_HANDLES_H
#define SG_HANDLES_H

#include "raster/source.h"

/* Opens the dataset unless the request brings one. NULL after an error. */
sg_handles *sg_handles_open(const sg_source_request *request);
/* Gives them one more user, who must close them too. Not while any thread reads. */
sg_handles *sg_handles_share(sg_handles *handles);
bool sg_handles_are_shared(const sg_handles *handles);
/* The handle of the thread that called sg_handles_open. */
GDALDatasetH sg_handles_first(const sg_handles *handles);
/* This thread's handle. A dataset that cannot be opened again is shared, one thread at a time. */
GDALDatasetH sg_handles_take(sg_handles *handles);
void sg_handles_give_back(sg_handles *handles, GDALDatasetH dataset);
void sg_handles_close(sg_handles *handles);

#endif
