#include "base/bytes.h"

#include <string.h>

#include "base/checksum.h"

void sg_put_unsigned(sg_text *out, uint64_t value)
{
    unsigned char bytes[10];
    size_t count = 0;
    for (; value >= 0x80; value >>= 7)
        bytes[count++] = (unsigned char)(value | 0x80);
    bytes[count++] = (unsigned char)value;
    sg_text_add_bytes(out, bytes, count);
}

void sg_put_signed(sg_text *out, int64_t value)
{
    sg_put_unsigned(out, value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1);
}

void sg_put_real(sg_text *out, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    sg_put_unsigned(out, bits);
}

void sg_put_string(sg_text *out, const char *text)
{
    sg_put_unsigned(out, strlen(text));
    sg_text_add(out, text);
}

unsigned sg_get_byte(sg_stream *s)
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

uint64_t sg_get_unsigned(sg_stream *s, uint64_t most)
{
    uint64_t value = 0;
    unsigned byte = 0x80;
    for (int shift = 0; shift < 64 && byte & 0x80; shift += 7) {
        byte = sg_get_byte(s);
        value |= (uint64_t)(byte & 0x7F) << shift;
    }
    s->damaged |= byte & 0x80 || value > most;
    return s->damaged ? 0 : value;
}

int64_t sg_get_signed(sg_stream *s)
{
    const uint64_t value = sg_get_unsigned(s, UINT64_MAX);
    return (int64_t)(value & 1 ? ~(value >> 1) : value >> 1);
}

int64_t sg_get_count(sg_stream *s)
{
    return (int64_t)sg_get_unsigned(s, SG_MIN(s->size - SG_MIN(s->position, s->size), INT32_MAX));
}

void *sg_stream_alloc(sg_stream *s, int64_t count, size_t size)
{
    void *memory = sg_alloc(count, size);
    s->out_of_memory |= !memory;
    s->damaged |= !memory;
    return memory;
}

char *sg_get_string(sg_stream *s)
{
    const int64_t length = sg_get_count(s);
    char *text = sg_stream_alloc(s, length + 1, 1);
    for (int64_t i = 0; text && i < length; i++)
        text[i] = (char)sg_get_byte(s);
    return text;
}

double sg_get_real(sg_stream *s)
{
    const uint64_t bits = sg_get_unsigned(s, UINT64_MAX);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void sg_stream_start(sg_stream *s, VSILFILE *file, uint64_t position)
{
    *s = (sg_stream){.file = file, .position = position};
    VSIFSeekL(file, 0, SEEK_END);
    s->size = VSIFTellL(file);
    s->damaged = VSIFSeekL(file, position, SEEK_SET) != 0;
}

uint32_t sg_stream_crc(const sg_stream *s)
{
    return sg_crc32(s->crc, s->buffer, s->next);
}

void sg_stream_skip(sg_stream *s, uint64_t bytes)
{
    while (bytes > 0 && !s->damaged) {
        sg_get_byte(s);
        const size_t more = s->damaged ? 0 : SG_MIN(bytes - 1, s->filled - s->next);
        s->next += more;
        s->position += more;
        bytes -= more + 1;
    }
}
