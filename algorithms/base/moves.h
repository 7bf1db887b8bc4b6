/* Putting finished files in their places, so that a failure does the least harm. */
#ifndef SG_BASE_MOVES_H
#define SG_BASE_MOVES_H

#include "base/memory.h"

typedef struct {
    char *from, *to; /* for free(); `from` is local, and may be a folder */
    bool copied;     /* `to` is out of a rename's reach */
    bool is_new;     /* nothing is at `to`, so the move can be undone */
    int64_t bytes;
} sg_move;

/* Starts as {0}. */
typedef struct {
    sg_move *items;
    int64_t count, capacity;
} sg_moves;

/* After a failure, the new files that were already placed are gone again. */
bool sg_moves_make(sg_moves *moves);
void sg_moves_free(sg_moves *moves);

#endif
