/* Models as JSON: docs/model-files.md. */
#ifndef SG_POINTS_MODEL_MODEL_FILE_H
#define SG_POINTS_MODEL_MODEL_FILE_H

#include "points/model/model.h"

enum { SG_MODEL_VERSION = 2 };

/* Paths are written to start from `folder`. With a NULL folder, only what an intensity needs is
 * written: no paths or points, and of the covariances only that of the basis. */
void sg_model_to_json(const sg_model *model, const char *folder, const char *record, sg_text *json);
/* `name` is for messages. NULL after an error. */
sg_model *sg_model_from_json(const char *json, const char *folder, const char *name);
sg_model *sg_model_read(const char *path);

#endif
