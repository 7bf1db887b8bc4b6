/* -maxlag and -min_overlap. */
#include <strings.h>

#include "commands/sets/set_options.h"

static bool check_maxlag(const char *text)
{
    sg_length length;
    return strcasecmp(text, "all") == 0 || sg_length_parse(text, "maxlag", &length);
}

const sg_option sg_lag_options[] = {
    {"maxlag", SG_TEXT, "LENGTH",
     "Longest lag, or all (default: a quarter of the shorter side, at most 128px)",
     .check = check_maxlag},
    {"min_overlap", SG_NUMBER, "FRACTION",
     "Least share of the window on which a lag must be observed", SG_ADVANCED, "0.1", 0, 1},
    {0}};

sg_lag_request sg_lag_request_of(const sg_options *options)
{
    sg_lag_request request = {.length = sg_options_length(options, "maxlag"),
                              .min_overlap = sg_options_number(options, "min_overlap")};
    if (sg_options_has(options, "maxlag"))
        request.limit = sg_options_is(options, "maxlag", "all") ? SG_ALL_LAGS : SG_LAGS_TO_LENGTH;
    return request;
}
