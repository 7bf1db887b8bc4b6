#include "engine/counts_file.h"

#include <cpl_string.h>
#include <cpl_vsi.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/checksum.h"
#include "base/text.h"

struct sg_counts_writer {
    const char *name;
    pthread_mutex_t lock; /* guards the rest */
    VSILFILE *file;
    uint32_t crc;
};

static void put_unsigned(sg_text *out, uint64_t value)
{
    unsigned char bytes[10];
    size_t count = 0;
    for (; value >= 0x80; value >>= 7)
        bytes[count++] = (unsigned char)(value | 0x80);
    bytes[count++] = (unsigned char)value;
    sg_text_add_bytes(out, bytes, count);
}

static void put_signed(sg_text *out, int64_t value)
{
    put_unsigned(out, value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1);
}

static void put_double(sg_text *out, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    put_unsigned(out, bits);
}

static void put_string(sg_text *out, const char *text)
{
    put_unsigned(out, strlen(text));
    sg_text_add(out, text);
}

static void put_plan(sg_text *out, const sg_plan *plan)
{
    put_unsigned(out, plan->grey * SG_COUNTS_GREY + plan->lags * SG_COUNTS_LAGS +
                          plan->pairs * SG_COUNTS_PAIRS + plan->classes * SG_COUNTS_CLASSES +
                          (plan->distances ? SG_COUNTS_DISTANCES : 0));
    put_unsigned(out, (uint64_t)plan->lag_x);
    put_unsigned(out, (uint64_t)plan->lag_y);
    if (plan->distances) {
        put_unsigned(out, (uint64_t)plan->distances->weight_x);
        put_unsigned(out, (uint64_t)plan->distances->weight_y);
        put_unsigned(out, (uint64_t)plan->distances->level_count);
    }
    put_unsigned(out, (uint64_t)plan->box_count);
    for (const sg_box *box = plan->boxes; box && box < plan->boxes + plan->box_count; box++) {
        put_unsigned(out, (uint64_t)box->corner_count);
        for (int i = 0; i < box->corner_count; i++) {
            put_unsigned(out, (uint64_t)box->corners[i].x);
            put_unsigned(out, (uint64_t)box->corners[i].y);
        }
    }
}

static void put_header(sg_text *out, const sg_counts_header *header)
{
    const sg_ground *g = &header->ground;
    const double ground[] = {g->side_x,         g->side_y,      g->area,        g->column_step[0],
                             g->column_step[1], g->row_step[0], g->row_step[1], g->metres_per_unit};
    sg_text_add(out, SG_COUNTS_MAGIC);
    put_unsigned(out, SG_COUNTS_VERSION);
    put_string(out, SG_VERSION);
    put_unsigned(out, header->fingerprint);
    put_unsigned(out, (uint64_t)header->part.index);
    put_unsigned(out, (uint64_t)SG_MAX(header->part.count, 1));
    put_unsigned(out, (uint64_t)CSLCount(header->options));
    for (char **option = header->options; *option; option++)
        put_string(out, *option);
    for (int i = 0; i < SG_COUNT(ground); i++)
        put_double(out, ground[i]);
    put_string(out, g->unit);
    put_unsigned(out, (uint64_t)header->width);
    put_unsigned(out, (uint64_t)header->height);
    put_unsigned(out, header->nodata_is_zero);
    put_unsigned(out, (uint64_t)header->zones.count);
    for (int64_t i = 0; i < header->zones.count; i++)
        put_string(out, header->zones.items[i].name);
    put_plan(out, &header->plan);
}

/* Writes and frees the bytes. */
static bool append(sg_counts_writer *writer, sg_text *bytes)
{
    const size_t count = (size_t)bytes->length;
    bool ok = !bytes->failed;
    writer->crc = sg_crc32(writer->crc, bytes->data, count);
    if (ok && VSIFWriteL(bytes->data, 1, count, writer->file) != count)
        ok = sg_fail("%s cannot be written: %s", writer->name, strerror(errno));
    sg_text_free(bytes);
    return ok;
}

sg_counts_writer *sg_counts_create(const sg_output *output, const sg_counts_header *header)
{
    sg_counts_writer *writer = sg_alloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    *writer =
        (sg_counts_writer){output->name, PTHREAD_MUTEX_INITIALIZER, VSIFOpenL(output->path, "wb")};
    bool ok = writer->file || sg_fail("%s cannot be written: %s", output->name, strerror(errno));
    if (ok) {
        sg_text bytes = {0};
        put_header(&bytes, header);
        ok = append(writer, &bytes);
    }
    if (ok)
        return writer;
    sg_counts_abandon(writer);
    return NULL;
}

static bool is_empty(const sg_counts *counts)
{
    for (int64_t i = 0; i < counts->word_count; i++)
        if (counts->words[i])
            return false;
    return true;
}

bool sg_counts_write(sg_counts_writer *writer, int64_t area, const sg_counts *counts,
                     int grey_shift)
{
    if (is_empty(counts))
        return true;
    sg_keyed_count *keyed = sg_counts_sorted(counts);
    if (!keyed)
        return false;
    sg_text head = {0}, body = {0};
    put_signed(&body, grey_shift);
    for (int64_t i = 0; i < counts->word_count; i++)
        put_unsigned(&body, counts->words[i]);
    put_unsigned(&body, (uint64_t)counts->keyed_count);
    for (int64_t i = 0; i < counts->keyed_count; i++) {
        put_signed(&body, keyed[i].first);
        put_signed(&body, keyed[i].second);
        put_unsigned(&body, keyed[i].count);
    }
    free(keyed);
    put_unsigned(&head, (uint64_t)area + 1);
    put_unsigned(&head, (uint64_t)body.length);
    pthread_mutex_lock(&writer->lock);
    const bool ok = append(writer, &head) && append(writer, &body);
    pthread_mutex_unlock(&writer->lock);
    sg_text_free(&body);
    return ok;
}

bool sg_counts_finish(sg_counts_writer *writer, unsigned saw)
{
    sg_text end = {0};
    put_unsigned(&end, 0);
    put_unsigned(&end, saw);
    const uint32_t crc = sg_crc32(writer->crc, end.data, (size_t)end.length);
    for (int shift = 0; shift < 32; shift += 8)
        sg_text_add_bytes(&end, &(unsigned char){(unsigned char)(crc >> shift)}, 1);
    bool ok = append(writer, &end);
    if (VSIFCloseL(writer->file) != 0 && ok)
        ok = sg_fail("%s cannot be written: %s", writer->name, strerror(errno));
    free(writer);
    return ok;
}

void sg_counts_abandon(sg_counts_writer *writer)
{
    if (writer && writer->file)
        VSIFCloseL(writer->file);
    free(writer);
}
