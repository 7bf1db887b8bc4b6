#include "pixel_call.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"

bool sg_pixel_call_check(const sg_pixel_call *call, const char *known, int least, int most,
                         const char *sources)
{
    for (CSLConstList argument = call->arguments; argument && *argument; argument++) {
        const size_t length = strcspn(*argument, "=");
        if (sg_choice_find(known, *argument, length) < 0 &&
            sg_choice_find("nodata|undefined", *argument, length) < 0)
            return sg_fail("%s has no argument '%.*s'; it has %s%snodata|undefined", call->name,
                           (int)length, *argument, known, known[0] ? "|" : "");
    }
    if (call->source_count < least || call->source_count > most)
        return sg_fail("%s has %d sources, and takes %s", call->name, call->source_count, sources);
    return call->source_type == GDT_Float32 || call->source_type == GDT_Float64 ||
           sg_fail("%s needs <SourceTransferType>Float64</SourceTransferType>", call->name);
}

const char *sg_pixel_call_text(const sg_pixel_call *call, const char *name)
{
    return CSLFetchNameValue(call->arguments, name);
}

bool sg_pixel_call_number(const sg_pixel_call *call, const char *name, double least, double most,
                          double *value)
{
    const char *text = sg_pixel_call_text(call, name);
    if (!text || (sg_number_parse(text, value) && *value >= least && *value <= most))
        return true;
    if (isinf(most))
        return EQUAL(text, "nan") ||
               sg_fail("%s: %s=\"%s\" is not a number", call->name, name, text);
    return sg_fail("%s: %s=\"%s\" is not a number from %s to %s", call->name, name, text,
                   SG_SHOW(least), SG_SHOW(most));
}

bool sg_pixel_call_choice(const sg_pixel_call *call, const char *name, const char *choices,
                          int *index)
{
    const char *text = sg_pixel_call_text(call, name);
    if (text)
        *index = sg_choice_find(choices, text, strlen(text));
    return !text || *index >= 0 ||
           sg_fail("%s: %s=\"%s\" is not among %s", call->name, name, text, choices);
}

static bool store_row(const sg_pixel_call *call, int y, double undefined, double *results)
{
    for (int x = 0; x < call->width; x++) {
        results[x] = isfinite(results[x]) ? results[x] : undefined;
        if (isnan(results[x]) && GDALDataTypeIsInteger(call->output_type))
            return sg_fail("%s has undefined pixels, which whole numbers cannot hold; give it the "
                           "band's NoDataValue as the argument undefined",
                           call->name);
    }
    GDALCopyWords(results, GDT_Float64, sizeof *results,
                  (char *)call->output + (ptrdiff_t)y * call->line_bytes, call->output_type,
                  call->pixel_bytes, call->width);
    return true;
}

bool sg_pixel_call_apply(const sg_pixel_call *call, sg_pixel_formula formula, void *data)
{
    double nodata = NAN, undefined = NAN;
    if (!sg_pixel_call_number(call, "nodata", -INFINITY, INFINITY, &nodata) ||
        !sg_pixel_call_number(call, "undefined", -INFINITY, INFINITY, &undefined))
        return false;
    const double nodata_as_float = GDALAdjustValueToDataType(GDT_Float32, nodata, NULL, NULL);
    const ptrdiff_t width = call->width, size = GDALGetDataTypeSizeBytes(call->source_type);
    double *results = sg_alloc(width * (call->source_count + 1), sizeof *results);
    double **rows = results ? sg_alloc(call->source_count, sizeof *rows) : NULL;
    bool ok = rows != NULL;
    for (int y = 0; ok && y < call->height; y++) {
        for (int i = 0; i < call->source_count; i++) {
            rows[i] = results + (i + 1) * width;
            GDALCopyWords((char *)call->sources[i] + y * width * size, call->source_type, (int)size,
                          rows[i], GDT_Float64, sizeof(double), call->width);
            for (int x = 0; !isnan(nodata) && x < width; x++)
                if (rows[i][x] == nodata || rows[i][x] == nodata_as_float)
                    rows[i][x] = NAN;
        }
        ok = formula(data, rows, call->width, results) && store_row(call, y, undefined, results);
    }
    free(rows);
    free(results);
    return ok;
}
