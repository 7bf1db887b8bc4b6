/* Contagion of many classes in a moving window, from a histogram for each column (as in Perreault
 * and Hebert's median filter, 2007). The cost follows the number of classes, not the window. */
#include "sets/classes.h"

#include <math.h>
#include <string.h>

#include "kernels/formulas.h"

enum { SIZE = SG_MAX_WINDOW_CLASSES + 1, MOST_BINS = SIZE * (SIZE + 3) / 2 };

/* A bin for each class, one for all that involves the unobserved, and one for each pair seen. */
typedef struct {
    const sg_labels *labels;
    const sg_window_job *job;
    uint16_t bin_of[SIZE][SIZE];
    ptrdiff_t bins;
    uint16_t *within; /* [column][bin]: its pixels, and the pairs down it */
    uint16_t *across; /* [column][bin]: the pairs from it to the next column */
    uint32_t window[MOST_BINS];
} histograms;

static void assign_bins(histograms *h)
{
    const sg_labels *labels = h->labels;
    const int ignored = labels->count;
    for (int i = 0; i <= ignored; i++)
        for (int j = 0; j <= ignored; j++)
            h->bin_of[i][j] = (uint16_t)ignored;
    h->bins = ignored + 1;
    const int64_t pixels = (int64_t)labels->width * labels->height;
    for (int64_t i = 0; i < pixels; i++) {
        for (int down = 0; down < 2; down++) {
            const int64_t next = i + (down ? labels->width : 1);
            const int a = labels->labels[i], b = next < pixels ? labels->labels[next] : ignored;
            if (a != ignored && b != ignored && h->bin_of[a][b] == ignored)
                h->bin_of[a][b] = h->bin_of[b][a] = (uint16_t)h->bins++;
        }
    }
}

/* Adds or takes away row y, with the pairs that join it to row `joined` unless that is -1. */
static void move_row(histograms *h, int y, int joined, uint16_t change)
{
    const int width = h->labels->width;
    const uint16_t *row = h->labels->labels + (ptrdiff_t)y * width;
    for (int x = 0; x < width; x++) {
        h->within[x * h->bins + row[x]] += change;
        if (joined >= 0)
            h->within[x * h->bins + h->bin_of[row[x]][row[x + (joined - y) * width]]] += change;
        if (x + 1 < width)
            h->across[x * h->bins + h->bin_of[row[x]][row[x + 1]]] += change;
    }
}

static double window_contagion(const histograms *h)
{
    int present[SIZE], count = 0;
    double observed = 0, contagion = 0, all_pairs = 0;
    for (int i = 0; i < h->labels->count; i++) {
        present[count] = i;
        count += h->window[i] > 0;
        observed += h->window[i];
    }
    for (int i = 0; i < count; i++) {
        double n[SIZE], pairs = 0;
        for (int j = 0; j < count; j++) {
            const int bin = h->bin_of[present[i]][present[j]];
            n[j] = bin == h->labels->count ? 0 : (double)h->window[bin] * (1 + (i == j));
            pairs += n[j];
        }
        for (int j = 0; j < count; j++)
            contagion += sg_q_ln_q(sg_contagion_q(h->window[present[i]] / observed, n[j], pairs));
        all_pairs += pairs;
    }
    if (observed < (double)h->job->least_observed || (all_pairs == 0 && count > 1))
        return NAN;
    return sg_contagion_normalised(contagion, count);
}

static void add_column(histograms *h, const uint16_t *restrict column, int sign)
{
    uint32_t *restrict window = h->window;
    for (ptrdiff_t bin = 0, bins = h->bins; bin < bins; bin++)
        window[bin] += (uint32_t)(sign * column[bin]);
}

static void slide_along(histograms *h, const uint16_t *centres, float *values)
{
    const sg_window_job *job = h->job;
    memset(h->window, 0, (size_t)h->bins * sizeof *h->window);
    for (ptrdiff_t x = 0; x < h->labels->width; x++) {
        const ptrdiff_t left = x + 1 - job->window_x;
        add_column(h, h->within + x * h->bins, 1);
        if (x > 0)
            add_column(h, h->across + (x - 1) * h->bins, 1);
        if (left > 0) {
            add_column(h, h->within + (left - 1) * h->bins, -1);
            add_column(h, h->across + (left - 1) * h->bins, -1);
        }
        if (left >= 0 && left % job->step_x == 0)
            values[left / job->step_x] =
                centres[left] == h->labels->count ? NAN : (float)window_contagion(h);
    }
}

double sg_labels_window_bytes(int width)
{
    return sizeof(histograms) + 4.0 * MOST_BINS * width;
}

bool sg_labels_window(const sg_labels *labels, const sg_window_job *job, sg_scratch *scratch)
{
    histograms *h = sg_scratch_get(scratch, (size_t)sg_labels_window_bytes(labels->width));
    if (!h)
        return false;
    h->labels = labels;
    h->job = job;
    assign_bins(h);
    h->within = (uint16_t *)(h + 1);
    h->across = h->within + labels->width * h->bins;
    memset(h->within, 0, (size_t)(labels->width * h->bins) * 2 * sizeof(uint16_t));
    for (int y = 0; y < labels->height; y++) {
        const int top = y + 1 - job->window_y;
        move_row(h, y, y - 1, 1);
        if (top > 0)
            move_row(h, top - 1, top, UINT16_MAX);
        if (top >= 0 && top % job->step_y == 0)
            slide_along(h,
                        labels->labels + (ptrdiff_t)(top + job->window_y / 2) * labels->width +
                            job->window_x / 2,
                        (float *)job->values + top / job->step_y * job->stride);
    }
    return true;
}
