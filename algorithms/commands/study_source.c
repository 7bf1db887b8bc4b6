/* Where a study's counts come from: a map, or the files that earlier runs saved. */
#include "study/sets/study.h"

#include <cpl_string.h>
#include <math.h>
#include <string.h>

#include "base/checksum.h"
#include "base/number.h"
#include "base/path.h"

enum { MOST_PARTS = 100000 };

static bool parse_part(const char *text, sg_part *part)
{
    double numbers[2];
    if (sg_numbers_parse(text, '/', numbers, 2) != 2 || numbers[0] < 1 || numbers[0] > numbers[1] ||
        numbers[1] > MOST_PARTS || numbers[0] != floor(numbers[0]) ||
        numbers[1] != floor(numbers[1]))
        return sg_fail_usage("-part: '%s' is not K/N with 1 <= K <= N <= %d", text, MOST_PARTS);
    *part = (sg_part){(int64_t)numbers[0] - 1, (int64_t)numbers[1]};
    return true;
}

bool sg_part_check(const char *text)
{
    sg_part part;
    return parse_part(text, &part);
}

sg_part sg_part_of(const sg_options *options)
{
    sg_part part = {0};
    if (sg_options_has(options, "part"))
        parse_part(sg_options_text(options, "part"), &part);
    return part;
}

static bool wants_features(sg_study *study)
{
    sg_output output;
    return sg_options_has(study->options, "o") && sg_context_output(study->context, "o", &output) &&
           !sg_table_output_is_text(&output, sg_options_has(study->options, "json"));
}

static bool read_zones(sg_study *study, const sg_grid *grid)
{
    const sg_options *options = study->options;
    const sg_zones_request request = {{sg_options_text(options, "zones"),
                                       sg_options_text(options, "zone_layer"), NULL, "zones",
                                       "zone_layer"},
                                      sg_options_text(options, "zone_field"),
                                      "zone_field",
                                      grid,
                                      wants_features(study)};
    return sg_zones_read(&request, &study->zones);
}

static bool open_map(sg_study *study)
{
    const sg_map *map = study->map = sg_context_open_map(study->context, study->name);
    if (!map)
        return false;
    study->part = sg_part_of(study->options);
    study->ground = map->ground;
    study->nodata_is_zero = map->cache && map->source->has_nodata && map->source->nodata == 0;
    study->width = map->extent.width;
    study->height = map->extent.height;
    if (!sg_options_has(study->options, "zones"))
        return true;
    if (!read_zones(study, &map->source->grid))
        return false;
    study->width = study->height = 1;
    for (int64_t i = 0; i < study->zones.count; i++) {
        const sg_rect bounds = sg_polygons_rect(&study->zones.items[i].outline, map->extent);
        study->width = SG_MAX(study->width, bounds.width);
        study->height = SG_MAX(study->height, bounds.height);
    }
    return true;
}

/* ---- Saving ---- */

/* A file by its name, size and some samples. Reading it all would cost each part the whole map. */
static uint32_t add_file_print(uint32_t crc, const char *path)
{
    enum { SAMPLES = 16, SAMPLE_BYTES = 4096 };
    const char *name = CPLGetFilename(path);
    crc = sg_crc32(crc, name, strlen(name));
    VSILFILE *file = VSIFOpenL(path, "rb");
    if (!file)
        return crc;
    VSIFSeekL(file, 0, SEEK_END);
    const vsi_l_offset size = VSIFTellL(file);
    const char *digits = CPLSPrintf("%llu", (unsigned long long)size);
    crc = sg_crc32(crc, digits, strlen(digits));
    for (vsi_l_offset i = 0; i < SAMPLES; i++) {
        char sample[SAMPLE_BYTES];
        VSIFSeekL(file, (size - SG_MIN(size, SAMPLE_BYTES)) * i / (SAMPLES - 1), SEEK_SET);
        crc = sg_crc32(crc, sample, VSIFReadL(sample, 1, sizeof sample, file));
    }
    VSIFCloseL(file);
    return crc;
}

static uint32_t add_number_print(uint32_t crc, double value)
{
    char text[SG_NUMBER_SIZE];
    return sg_crc32(crc, text, (size_t)sg_number_format(value, text) + 1);
}

static uint32_t fingerprint(const sg_study *study)
{
    const sg_map *map = study->map;
    const sg_source *source = map->source;
    const sg_rect extent = map->extent;
    uint32_t crc = add_file_print(0, source->name);
    const double numbers[] = {source->band,         source->has_nodata ? source->nodata : NAN,
                              (double)extent.x,     (double)extent.y,
                              (double)extent.width, (double)extent.height};
    for (int i = 0; i < SG_COUNT(numbers); i++)
        crc = add_number_print(add_number_print(crc, numbers[i]), source->grid.transform[i]);
    for (int i = 0; i < map->classes.groups->values.count; i++)
        crc = add_number_print(add_number_print(crc, map->classes.groups->values.ranges[i].low),
                               map->classes.groups->values.ranges[i].high);
    for (int64_t i = 0; map->has_cutline && i < map->cutline.row_ends[extent.height - 1]; i++)
        crc = add_number_print(crc, (uint32_t)map->cutline.crossings[i]);
    for (const sg_zone *zone = study->zones.items;
         zone && zone < study->zones.items + study->zones.count; zone++) {
        crc = sg_crc32(crc, zone->name, strlen(zone->name) + 1);
        for (int64_t i = 0; i < zone->outline.count;
             i++) /* roughly, as machines differ in the last bit */
            crc = add_number_print(add_number_print(crc, round(zone->outline.vertices[i].x * 8)),
                                   round(zone->outline.vertices[i].y * 8));
    }
    return crc;
}

static char **list_options(const sg_options *options)
{
    const sg_command *command = sg_options_command(options);
    char **list = CSLAddString(NULL, command->name);
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(command, i)); i++) {
        const char *const *value = sg_options_list(options, option->name);
        for (; value && *value && !(option->flags & SG_UNRECORDED) && !sg_option_is_output(option);
             value++)
            list = CSLAddNameValue(list, option->name, *value);
    }
    return list;
}

sg_counts_writer *sg_study_start_saving(sg_study *study)
{
    sg_output output;
    if (!sg_context_output(study->context, "save_counts", &output))
        return NULL;
    const sg_counts_header header = {
        fingerprint(study),    study->part,  list_options(study->options),
        study->ground,         study->width, study->height,
        study->nodata_is_zero, study->zones, study->plan};
    sg_counts_writer *writer = sg_counts_create(&output, &header);
    CSLDestroy(header.options);
    return writer;
}

/* ---- Finishing ---- */

/* An option that shaped the counts must be as it was; one that is not given is as it was. */
static bool inherit_option(sg_options *options, const sg_option *option, char **saved,
                           bool same_utility)
{
    const char *given =
        sg_options_has(options, option->name) ? sg_options_text(options, option->name) : NULL;
    char **values = CSLFetchNameValueMultiple(saved, option->name);
    const bool shapes = option->flags & SG_SHAPES_COUNTS || strcmp(option->name, "SRC") == 0;
    const char *was = values ? values[0] : option->fallback;
    bool ok = true;
    if (given && shapes && (!was || strcmp(CPLGetFilename(given), CPLGetFilename(was)) != 0))
        ok = sg_fail("the parts were counted %s -%s %s, and cannot be finished with another",
                     was ? "with" : "without", option->name, was ? was : "");
    const bool inherits = !given && (shapes || same_utility) && !sg_option_is_output(option) &&
                          !(option->flags & SG_UNRECORDED);
    for (char **value = values; ok && inherits && value && *value; value++)
        ok = sg_options_add(options, option->name, *value);
    CSLDestroy(values);
    return ok;
}

static char **list_count_files(const char *const *given)
{
    char **paths = NULL;
    for (; *given; given++) {
        VSIStatBufL status;
        const bool folder = VSIStatL(*given, &status) == 0 && VSI_ISDIR(status.st_mode);
        char **names = folder ? VSIReadDir(*given) : NULL;
        for (char **name = names; name && *name; name++)
            if (sg_path_has_extension(*name, "counts"))
                paths = CSLAddString(paths, CPLFormFilename(*given, *name, NULL));
        if (!folder)
            paths = CSLAddString(paths, *given);
        CSLDestroy(names);
    }
    return paths;
}

static bool restore_zones(sg_study *study, const sg_zones *saved)
{
    sg_zones *zones = &study->zones;
    if (saved->count > 0 && sg_options_has(study->options, "zones") && wants_features(study)) {
        bool same = read_zones(study, NULL);
        if (!same)
            return false;
        for (int64_t i = 0; same && i < saved->count; i++)
            same = zones->count == saved->count &&
                   strcmp(zones->items[i].name, saved->items[i].name) == 0;
        return same || sg_fail("%s no longer holds the zones that the parts were counted with",
                               sg_options_text(study->options, "zones"));
    }
    if (saved->count > 0 && sg_options_has(study->options, "DST"))
        return sg_fail("the parts were counted by zones, which give a table and no raster");
    zones->items = sg_alloc(saved->count, sizeof *zones->items);
    for (; zones->items && zones->count < saved->count; zones->count++) {
        zones->items[zones->count].name = sg_strdup(saved->items[zones->count].name);
        if (!zones->items[zones->count].name)
            return false;
    }
    return zones->items != NULL;
}

static bool open_counts(sg_study *study)
{
    char **paths = list_count_files(sg_options_list(study->options, "counts"));
    study->saved = sg_counts_open((const char *const *)paths);
    CSLDestroy(paths);
    if (!study->saved)
        return false;
    const sg_counts_header *header = sg_counts_header_of(study->saved);
    const sg_command *command = sg_options_command(study->options);
    const sg_option *option = NULL;
    for (int i = 0; (option = sg_command_option(command, i)); i++)
        if (!inherit_option(study->context->options, option, header->options + 1,
                            strcmp(header->options[0], command->name) == 0))
            return false;
    study->name = CSLFetchNameValueDef(header->options, "SRC", "the map");
    study->ground = header->ground;
    study->width = header->width;
    study->height = header->height;
    study->nodata_is_zero = header->nodata_is_zero;
    return sg_context_record(study->context) && restore_zones(study, &header->zones);
}

bool sg_study_open(sg_study *study, const char *name)
{
    study->options = study->context->options;
    study->name = name;
    return name ? open_map(study) : open_counts(study);
}

void sg_study_close(sg_study *study)
{
    sg_zones_free(&study->zones);
    sg_counts_close(study->saved);
    sg_map_close(study->map);
}
