/* Numbers and strings as bytes that mean the same on any machine; docs/formats.md defines them. */
#ifndef SG_BASE_BYTES_H
#define SG_BASE_BYTES_H

#include <cpl_vsi.h>

#include "base/text.h"

void sg_put_unsigned(sg_text *out, uint64_t value);
void sg_put_signed(sg_text *out, int64_t value);
void sg_put_real(sg_text *out, double value);
void sg_put_string(sg_text *out, const char *text);

/* A file read in order. Once anything is amiss, `damaged` stays set and all values are 0. */
typedef struct {
    VSILFILE *file;
    uint64_t position, size;
    unsigned char buffer[16384];
    size_t next, filled;
    uint32_t crc; /* of the buffers before this one */
    bool damaged;
    bool out_of_memory; /* which is reported already, and stops the reading as damage does */
} sg_stream;

/* Starts reading an open file at a position. */
void sg_stream_start(sg_stream *stream, VSILFILE *file, uint64_t position);
/* The CRC-32 of what has been read since. */
uint32_t sg_stream_crc(const sg_stream *stream);
/* As sg_alloc, with a failure noted in the stream. */
void *sg_stream_alloc(sg_stream *stream, int64_t count, size_t size);
void sg_stream_skip(sg_stream *stream, uint64_t bytes);

unsigned sg_get_byte(sg_stream *stream);
uint64_t sg_get_unsigned(sg_stream *stream, uint64_t most);
int64_t sg_get_signed(sg_stream *stream);
double sg_get_real(sg_stream *stream);
/* A number of things that each take at least a byte of what is left. */
int64_t sg_get_count(sg_stream *stream);
/* For free(); NULL only without memory. */
char *sg_get_string(sg_stream *stream);

#endif
