/* StochGeo: the statistics of spatial pattern, on any raster that GDAL reads.
 * SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Every utility is a library call that takes the utility's own arguments, in the manner of
 * gdal_utils.h. Call GDALAllRegister() first. Errors and warnings go through CPLError(), on the
 * calling thread; the library never prints or exits. Any number of threads may call it at once,
 * and may share options and tables, but not a dataset.
 */
#ifndef STOCHGEO_H
#define STOCHGEO_H

#include <gdal.h>
#include <stddef.h>

#ifdef SG_BUILDING_SHARED_LIBRARY
#define SG_API __attribute__((visibility("default")))
#else
#define SG_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The error number of a CE_Warning that only informs, such as the pixel size that was used.
 * Wrong usage has the number CPLE_IllegalArg, and a cancelled run CPLE_UserInterrupt. */
#define SG_NOTE 7100

/* The release, as "major.minor.patch". */
SG_API const char *sg_version(void);

/* ---- Options ---- */

typedef struct sg_options sg_options;

/* Parses a command line. `utility` is a name such as "gdal_lacunarity"; `arguments` is what would
 * follow it in a shell, ended by NULL. Returns NULL after an error. */
SG_API sg_options *sg_options_new(const char *utility, const char *const *arguments);
SG_API void sg_options_free(sg_options *options);

/* ---- Running ---- */

typedef struct sg_table sg_table;

/* Runs the utility, and writes the files that the options name: all of them or none.
 *
 * `source`, unless NULL, stands for the utility's first raster operand, which is then left out of
 * the arguments. `progress`, unless NULL, is called on the calling thread, and cancels the run by
 * returning FALSE. Returns the utility's table, which has no columns when the only result is a
 * file, or NULL after an error. */
SG_API sg_table *sg_run(const sg_options *options, GDALDatasetH source, GDALProgressFunc progress,
                        void *progress_data);

/* ---- Tables. Rows and columns count from 0; strings live as long as the table. ---- */

SG_API size_t sg_table_row_count(const sg_table *table);
SG_API size_t sg_table_column_count(const sg_table *table);
/* NULL past the last column. */
SG_API const char *sg_table_column_name(const sg_table *table, size_t column);
/* NaN where the value is undefined or text, or there is no such cell. */
SG_API double sg_table_number(const sg_table *table, size_t row, const char *column);
/* NULL where the value is a number, or there is no such cell. */
SG_API const char *sg_table_text(const sg_table *table, size_t row, const char *column);

typedef enum {
    SG_TYPE_NONE, /* there is no such column or member */
    SG_TYPE_REAL,
    SG_TYPE_WHOLE,
    SG_TYPE_TEXT,
    SG_TYPE_FLAG /* a member that reads as the number 0 or 1 */
} sg_type;

SG_API sg_type sg_table_column_type(const sg_table *table, const char *column);
/* Writes sg_table_number of every row to `values`, which must have room for them. */
SG_API void sg_table_column_numbers(const sg_table *table, const char *column, double *values);

/* Members hold for the whole table, as "unit" and a fit's "loglik" do. NULL past the last. */
SG_API const char *sg_table_member_name(const sg_table *table, size_t member);
SG_API sg_type sg_table_member_type(const sg_table *table, const char *member);
/* These two answer as those of cells do. */
SG_API double sg_table_member_number(const sg_table *table, const char *member);
SG_API const char *sg_table_member_text(const sg_table *table, const char *member);

/* FALSE if -keep_going has passed over a map, whose error has been raised. */
SG_API int sg_table_is_complete(const sg_table *table);
SG_API void sg_table_free(sg_table *table);

#ifdef __cplusplus
}
#endif

#endif
