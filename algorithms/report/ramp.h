/* Colours for values. Each ramp changes steadily in lightness, so that it also reads in grey. */
#ifndef SG_REPORT_RAMP_H
#define SG_REPORT_RAMP_H

#include <math.h>
#include <stdbool.h>

/* `share` runs from 0 to 1. A ramp that diverges is lightest in the middle. */
static inline unsigned sg_ramp_colour(double share, bool diverges)
{
    enum { STOPS = 5 };
    static const unsigned ONE_RAMP[STOPS] = {0x2A0A4A, 0x33568C, 0x1F948B, 0x6CCB5A, 0xFBE82A};
    static const unsigned TWO_RAMPS[STOPS] = {0x0B3A75, 0x62A3CF, 0xFAFAFA, 0xE8845F, 0x7A0A22};
    const unsigned *stops = diverges ? TWO_RAMPS : ONE_RAMP;
    const double position = fmin(fmax(share, 0), 1) * (STOPS - 1);
    const int stop = (int)fmin(position, STOPS - 2);
    unsigned rgb = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        const double from = stops[stop] >> shift & 255, to = stops[stop + 1] >> shift & 255;
        rgb |= (unsigned)lround(from + (to - from) * (position - stop)) << shift;
    }
    return rgb;
}

#endif
