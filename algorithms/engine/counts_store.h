/* The inside of sg_saved_counts, shared by their opening and their adding up. */
#ifndef SG_ENGINE_COUNTS_STORE_H
#define SG_ENGINE_COUNTS_STORE_H

#include "engine/counts_header.h"

/* Where one block's counts are. */
typedef struct {
    int64_t area;
    int slot; /* in the legend of all the parts */
    int64_t file, block;
    uint64_t position, length;
} sg_counts_record;

struct sg_saved_counts {
    char **paths;
    int64_t file_count;
    sg_counts_header first; /* of the lowest part, so that the order of the files does not matter */
    int64_t first_file;
    sg_legend legend; /* of all the parts */
    /* What reading needs of the survey, which is handed over: */
    bool local_grounds, has_absent;
    int slot_count;
    int64_t *parts; /* of each file */
    unsigned saw;
    sg_counts_record *records; /* by area and slot */
    int64_t record_count, record_capacity;
    sg_stream in;
    int64_t open_file;
};

/* Puts the stream at a position in one of the files. */
bool sg_counts_seek(sg_saved_counts *saved, int64_t file, uint64_t position);
/* Fails if the stream has met damage. */
bool sg_counts_check_stream(const sg_saved_counts *saved);
/* By area, slot and file, for qsort. */
int sg_counts_compare_records(const void *left, const void *right);

#endif
