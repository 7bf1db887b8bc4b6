/* zlib's CRC-32, for any length. */
#ifndef SG_CHECKSUM_H
#define SG_CHECKSUM_H

#include <stdint.h>
#include <zlib.h>

/* Start with crc = 0. */
static inline uint32_t sg_crc32(uint32_t crc, const void *bytes, size_t count)
{
    /* zlib takes NULL as a request to start again. */
    return count == 0 ? crc : (uint32_t)crc32_z(crc, bytes, count);
}

#endif
