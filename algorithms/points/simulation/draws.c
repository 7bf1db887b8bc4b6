#include "points/simulation/draws.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

double sg_draw_uniform(sg_draws *draws)
{
    if (draws->words_left == 0) {
        const philox4x32_ctr_t counter = {
            {draws->name.simulation, draws->name.round, draws->name.part, draws->next_block++}};
        const philox4x32_key_t key = {{(uint32_t)draws->seed, (uint32_t)(draws->seed >> 32)}};
        const philox4x32_ctr_t block = philox4x32(counter, key);
        memcpy(draws->words, block.v, sizeof draws->words);
        draws->words_left = 4;
    }
    const uint64_t high = draws->words[--draws->words_left];
    const uint64_t low = draws->words[--draws->words_left];
    return ((double)((high << 32 | low) >> 12) + 0.5) * 0x1p-52;
}

double sg_draw_exponential(sg_draws *draws)
{
    return -log(sg_draw_uniform(draws));
}
