#include "engine/counts_file.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/checksum.h"
#include "base/text.h"

/* A file read in order. Once anything is amiss, `damaged` stays set and all values are 0. */
typedef struct {
    VSILFILE *file;
    uint64_t position, size;
    unsigned char buffer[16384];
    size_t next, filled;
    uint32_t crc; /* of the buffers before this one */
    bool damaged;
    bool out_of_memory; /* which is reported already, and stops the reading as damage does */
} stream;

static unsigned get_byte(stream *s)
{
    if (s->next == s->filled) {
        s->crc = sg_crc32(s->crc, s->buffer, s->filled);
        s->next = 0;
        s->filled = s->damaged ? 0 : VSIFReadL(s->buffer, 1, sizeof s->buffer, s->file);
        s->damaged = s->filled == 0;
    }
    if (s->damaged)
        return 0;
    s->position++;
    return s->buffer[s->next++];
}

static uint64_t get_unsigned(stream *s, uint64_t most)
{
    uint64_t value = 0;
    unsigned byte = 0x80;
    for (int shift = 0; shift < 64 && byte & 0x80; shift += 7) {
        byte = get_byte(s);
        value |= (uint64_t)(byte & 0x7F) << shift;
    }
    s->damaged |= byte & 0x80 || value > most;
    return s->damaged ? 0 : value;
}

static int64_t get_signed(stream *s)
{
    const uint64_t value = get_unsigned(s, UINT64_MAX);
    return (int64_t)(value & 1 ? ~(value >> 1) : value >> 1);
}

/* A number of things that each take at least a byte of what is left. */
static int64_t get_count(stream *s)
{
    return (int64_t)get_unsigned(s, SG_MIN(s->size - SG_MIN(s->position, s->size), INT32_MAX));
}

static void *allocate(stream *s, int64_t count, size_t size)
{
    void *memory = sg_alloc(count, size);
    s->out_of_memory |= !memory;
    s->damaged |= !memory;
    return memory;
}

/* For free(); NULL only without memory. */
static char *get_string(stream *s)
{
    const int64_t length = get_count(s);
    char *text = allocate(s, length + 1, 1);
    for (int64_t i = 0; text && i < length; i++)
        text[i] = (char)get_byte(s);
    return text;
}

typedef struct {
    sg_counts_header fields;
    sg_distances distances;
    sg_box *boxes;
    uint32_t plan_crc;
} header;

static void get_plan(stream *s, header *h)
{
    sg_plan *plan = &h->fields.plan;
    const uint64_t flags = get_unsigned(s, 2 * SG_COUNTS_DISTANCES - 1);
    *plan = (sg_plan){.grey = flags & SG_COUNTS_GREY,
                      .lags = flags & SG_COUNTS_LAGS,
                      .pairs = flags & SG_COUNTS_PAIRS,
                      .classes = flags & SG_COUNTS_CLASSES};
    plan->lag_x = (int)get_unsigned(s, 1 << 16);
    plan->lag_y = (int)get_unsigned(s, 1 << 16);
    if (flags & SG_COUNTS_DISTANCES) {
        h->distances.weight_x = (int64_t)get_unsigned(s, INT64_MAX);
        h->distances.weight_y = (int64_t)get_unsigned(s, INT64_MAX);
        h->distances.level_count = (int)get_unsigned(s, 1 << 24);
        plan->distances = &h->distances;
    }
    const int64_t shape[] = {(int64_t)flags, plan->lag_x, plan->lag_y, h->distances.level_count};
    h->plan_crc = sg_crc32(0, shape, sizeof shape);
    const int64_t boxes = get_count(s);
    plan->boxes = h->boxes = allocate(s, boxes, sizeof *h->boxes);
    while (!s->damaged && plan->box_count < boxes) {
        sg_box *box = &h->boxes[plan->box_count++];
        box->corner_count = (int)get_count(s);
        box->corners = allocate(s, box->corner_count, sizeof *box->corners);
        for (int i = 0; !s->damaged && i < box->corner_count; i++) {
            box->corners[i].x = (int)get_unsigned(s, INT32_MAX);
            box->corners[i].y = (int)get_unsigned(s, INT32_MAX);
            box->corners[i].sign = i % 2 ? -1 : 1;
            h->plan_crc = sg_crc32(h->plan_crc, &box->corners[i], sizeof *box->corners);
        }
    }
}

static void get_ground(stream *s, sg_ground *g)
{
    double *fields[] = {&g->side_x,         &g->side_y,      &g->area,        &g->column_step[0],
                        &g->column_step[1], &g->row_step[0], &g->row_step[1], &g->metres_per_unit};
    for (int i = 0; i < SG_COUNT(fields); i++) {
        const uint64_t bits = get_unsigned(s, UINT64_MAX);
        memcpy(fields[i], &bits, sizeof bits);
        s->damaged |= !(fabs(*fields[i]) < 1e200) || (i < 3 && !(*fields[i] > 1e-200));
    }
    char *unit = get_string(s);
    snprintf(g->unit, sizeof g->unit, "%s", unit ? unit : "");
    free(unit);
}

static void get_header(stream *s, header *h)
{
    sg_counts_header *fields = &h->fields;
    free(get_string(s)); /* the release that wrote it */
    fields->fingerprint = (uint32_t)get_unsigned(s, UINT32_MAX);
    fields->part.index = (int64_t)get_unsigned(s, INT32_MAX);
    fields->part.count = (int64_t)get_unsigned(s, INT32_MAX);
    for (uint64_t count = get_unsigned(s, 1024); count > 0 && !s->damaged; count--) {
        char *option = get_string(s);
        fields->options = CSLAddString(fields->options, option);
        free(option);
    }
    get_ground(s, &fields->ground);
    fields->width = (int64_t)get_unsigned(s, INT32_MAX);
    fields->height = (int64_t)get_unsigned(s, INT32_MAX);
    fields->nodata_is_zero = get_unsigned(s, 1);
    const int64_t zones = get_count(s);
    fields->zones.items = allocate(s, zones, sizeof(sg_zone));
    while (!s->damaged && fields->zones.count < zones)
        fields->zones.items[fields->zones.count++].name = get_string(s);
    get_plan(s, h);
    s->damaged |= fields->part.index >= fields->part.count || !fields->options ||
                  fields->width < 1 || fields->height < 1;
}

static void free_header(header *h)
{
    for (int i = 0; i < h->fields.plan.box_count; i++)
        free(h->boxes[i].corners);
    free(h->boxes);
    CSLDestroy(h->fields.options);
    sg_zones_free(&h->fields.zones);
    free(h);
}

typedef struct {
    int64_t area;
    int64_t file;
    uint64_t position;
} record;

struct sg_saved_counts {
    char **paths;
    header *first; /* of the lowest part, so that the order of the files does not matter */
    int64_t first_file;
    int64_t *parts; /* of each file */
    unsigned saw;
    record *records; /* by area */
    int64_t record_count, record_capacity;
    stream in;
    int64_t open_file;
    sg_counts held;
};

static bool seek(sg_saved_counts *saved, int64_t file, uint64_t position)
{
    stream *s = &saved->in;
    if (s->file && saved->open_file != file) {
        VSIFCloseL(s->file);
        s->file = NULL;
    }
    saved->open_file = file;
    VSILFILE *handle = s->file ? s->file : VSIFOpenL(saved->paths[file], "rb");
    *s = (stream){handle, position};
    if (!handle)
        return sg_fail("%s (-counts) cannot be opened", saved->paths[file]);
    VSIFSeekL(handle, 0, SEEK_END);
    s->size = VSIFTellL(handle);
    s->damaged = VSIFSeekL(handle, position, SEEK_SET) != 0;
    return true;
}

static bool refuse_damaged(const char *path)
{
    return sg_fail("%s is damaged or cut short; count that part again", path);
}

/* Notes where each area's counts are, and checks the sum at the end. */
static bool scan_records(sg_saved_counts *saved, const sg_counts_header *fields, int64_t file)
{
    stream *s = &saved->in;
    for (uint64_t area = 0;
         (area = get_unsigned(s, (uint64_t)SG_MAX(fields->zones.count, 1))) > 0;) {
        int64_t length = (int64_t)get_unsigned(s, s->size);
        s->damaged |= length < sg_plan_word_count(&fields->plan);
        if (!sg_reserve(&saved->records, &saved->record_capacity, saved->record_count + 1,
                        sizeof(record)))
            return false;
        saved->records[saved->record_count++] = (record){(int64_t)area - 1, file, s->position};
        while (length-- > 0 && !s->damaged)
            get_byte(s);
    }
    saved->saw |= (unsigned)get_unsigned(s, SG_SAW_1 | SG_SAW_255);
    uint32_t crc = sg_crc32(s->crc, s->buffer, s->next);
    for (int shift = 0; shift < 32; shift += 8)
        crc ^= (uint32_t)get_byte(s) << shift;
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
    crc = 0; /* or a fuzzer would never get past it */
#endif
    return (crc == 0 && !s->damaged && s->position == s->size) ||
           refuse_damaged(saved->paths[file]);
}

static bool check_kinship(const sg_saved_counts *saved, const header *h, int64_t file)
{
    const header *first = saved->first;
    const char *difference = NULL;
    if (h->fields.fingerprint != first->fields.fingerprint ||
        h->fields.zones.count != first->fields.zones.count)
        difference = "another map, window, foreground or set of zones";
    else if (h->plan_crc != first->plan_crc ||
             h->fields.plan.box_count != first->fields.plan.box_count)
        difference = "other estimators, widths, lags or radii";
    else if (h->fields.part.count != first->fields.part.count)
        difference = "another number of parts";
    if (difference)
        return sg_fail("%s is a foreign part: it was counted with %s than %s", saved->paths[file],
                       difference, saved->paths[saved->first_file]);
    for (int64_t other = 0; other < file; other++)
        if (saved->parts[other] == h->fields.part.index)
            return sg_fail("part %lld is given twice, in %s and %s",
                           (long long)saved->parts[other] + 1, saved->paths[other],
                           saved->paths[file]);
    return true;
}

static bool add_file(sg_saved_counts *saved, int64_t file)
{
    stream *s = &saved->in;
    if (!seek(saved, file, 0))
        return false;
    for (const char *magic = SG_COUNTS_MAGIC; *magic; magic++)
        if (get_byte(s) != (unsigned char)*magic)
            return sg_fail("%s is not a file of counts from -save_counts", saved->paths[file]);
    const uint64_t version = get_unsigned(s, INT32_MAX);
    if (version > SG_COUNTS_VERSION)
        return sg_fail("%s has format version %d, which needs a later StochGeo", saved->paths[file],
                       (int)version);
    header *h = sg_alloc(1, sizeof *h);
    if (!h)
        return false;
    get_header(s, h);
    const bool ok = !s->out_of_memory && scan_records(saved, &h->fields, file) &&
                    (!saved->first || check_kinship(saved, h, file));
    saved->parts[file] = h->fields.part.index;
    if (ok && (!saved->first || h->fields.part.index < saved->first->fields.part.index)) {
        header *earlier = saved->first;
        saved->first = h;
        saved->first_file = file;
        h = earlier;
    }
    if (h)
        free_header(h);
    return ok;
}

static bool check_complete(const sg_saved_counts *saved, int64_t files)
{
    const int64_t count = saved->first->fields.part.count;
    for (int64_t part = 0; files < count; part++) {
        int64_t file = 0;
        while (file < files && saved->parts[file] != part)
            file++;
        if (file == files)
            return sg_fail("part %lld of %lld is missing (%lld in all); give each with -counts",
                           (long long)part + 1, (long long)count, (long long)(count - files));
    }
    return sg_foreground_check_seen(saved->saw, "the map");
}

static int compare_areas(const void *a, const void *b)
{
    const int64_t first = ((const record *)a)->area, second = ((const record *)b)->area;
    return (first > second) - (first < second);
}

sg_saved_counts *sg_counts_open(const char *const *paths)
{
    sg_saved_counts *saved = sg_alloc(1, sizeof *saved);
    if (!saved)
        return NULL;
    saved->paths = CSLDuplicate((char **)paths);
    const int64_t files = CSLCount(saved->paths);
    saved->parts = sg_alloc(files, sizeof *saved->parts);
    bool ok = saved->parts && (files > 0 || sg_fail("-counts names no file of counts"));
    for (int64_t file = 0; ok && file < files; file++)
        ok = add_file(saved, file);
    if (!ok || !check_complete(saved, files)) {
        sg_counts_close(saved);
        return NULL;
    }
    if (saved->records)
        qsort(saved->records, (size_t)saved->record_count, sizeof(record), compare_areas);
    return saved;
}

const sg_counts_header *sg_counts_header_of(const sg_saved_counts *saved)
{
    return &saved->first->fields;
}

static bool read_record(sg_saved_counts *saved, const record *r, int *grey_shift)
{
    stream *s = &saved->in;
    sg_counts *held = &saved->held;
    if (!seek(saved, r->file, r->position) ||
        !sg_counts_clear(held, sg_plan_word_count(&saved->first->fields.plan)))
        return false;
    const int64_t shift = get_signed(s);
    s->damaged |= shift < -2000 || shift > 2000;
    *grey_shift = s->damaged ? 0 : (int)shift;
    for (int64_t i = 0; i < held->word_count; i++)
        held->words[i] = get_unsigned(s, UINT64_MAX);
    for (int64_t count = get_count(s); count > 0 && !s->damaged; count--) {
        sg_keyed_count item = {get_signed(s)};
        item.second = get_signed(s);
        item.count = get_unsigned(s, (uint64_t)1 << 53);
        if (!sg_counts_add_keyed(held, item))
            return false;
    }
    return !s->damaged || refuse_damaged(saved->paths[r->file]);
}

bool sg_counts_read(sg_saved_counts *saved, int64_t area, const sg_plan *wanted, sg_counts *counts,
                    int *grey_shift)
{
    int64_t first = 0;
    for (int64_t end = saved->record_count; first < end;) {
        const int64_t middle = (first + end) / 2;
        if (saved->records[middle].area < area)
            first = middle + 1;
        else
            end = middle;
    }
    *grey_shift = 0;
    for (; first < saved->record_count && saved->records[first].area == area; first++)
        if (!read_record(saved, &saved->records[first], grey_shift) ||
            !sg_plan_transfer(&saved->first->fields.plan, &saved->held, wanted, counts))
            return false;
    return true;
}

void sg_counts_close(sg_saved_counts *saved)
{
    if (!saved)
        return;
    if (saved->in.file)
        VSIFCloseL(saved->in.file);
    if (saved->first)
        free_header(saved->first);
    sg_counts_free(&saved->held);
    CSLDestroy(saved->paths);
    free(saved->records);
    free(saved->parts);
    free(saved);
}
