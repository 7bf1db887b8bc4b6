#include "base/number.h"
#include "base/arithmetic.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

static const char DIGITS[] = "0123456789";
static const char BLANKS[] = " \t";

bool sg_number_scan(const char **cursor, double *value)
{
    const char *end = *cursor + (**cursor == '+' || **cursor == '-');
    size_t digits = strspn(end, DIGITS);
    end += digits;
    if (end[0] == '.' && end[1] != '.') {
        size_t decimals = strspn(end + 1, DIGITS);
        digits += decimals;
        end += 1 + decimals;
    }
    if (digits == 0)
        return false;
    if (*end == 'e' || *end == 'E') {
        const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
        if (strspn(exponent, DIGITS) > 0)
            end = exponent + strspn(exponent, DIGITS);
    }
    char copy[400];
    size_t length = (size_t)(end - *cursor);
    if (length >= sizeof copy)
        return false;
    memcpy(copy, *cursor, length);
    copy[length] = '\0';
    *value = CPLStrtod(copy, NULL);
    *cursor = end;
    return isfinite(*value);
}

int sg_numbers_parse(const char *text, char separator, double *values, int limit)
{
    for (int count = 0; count < limit; count++) {
        text += strspn(text, BLANKS);
        if (!sg_number_scan(&text, &values[count]))
            return -1;
        if (!text[strspn(text, BLANKS)])
            return count + 1;
        if (separator != ' ')
            text += strspn(text, BLANKS);
        if (*text++ != separator)
            return -1;
    }
    return -1;
}

bool sg_number_parse(const char *text, double *value)
{
    return sg_numbers_parse(text, ',', value, 1) == 1;
}

/* Finds the shortest decimal, digits * 10^-scale, that lies nearer to `value` than to any other
 * double. With value = m 2^e, the bounds (m +- 1/2) 2^e 10^scale are exact in 128 bits for values
 * from 1e-9 to 2^53, which spares a table of 10,000 zones a million calls of printf and strtod. */
static uint64_t shortest_decimal(double value, int *scale)
{
    static const uint64_t POWERS_OF_5[] = {1, 5, 25, 125, 625, 3125, 15625};
    int exponent = 0;
    uint64_t mantissa = (uint64_t)(frexp(value, &exponent) * 0x1p53);
    *scale = 17 - (int)floor((exponent - 1) * 0.30102999566398120);
    uint64_t power = POWERS_OF_5[*scale % 7];
    for (int i = 0; i < *scale / 7; i++)
        power *= 78125;
    /* In quarters of the last place: the gap below a power of two is half as wide. */
    int shift = 55 - exponent - *scale;
    sg_uint128 middle = (sg_uint128)(mantissa * 4) * power;
    uint64_t gap_below = mantissa == (uint64_t)1 << 52 ? 1 : 2;
    uint64_t low = (uint64_t)((middle - (sg_uint128)gap_below * power) >> shift);
    uint64_t high = (uint64_t)((middle + (sg_uint128)2 * power - 1) >> shift);
    uint64_t twice = (uint64_t)(middle * 2 >> shift);
    for (; high / 10000 > low / 10000; *scale -= 4) {
        low /= 10000;
        high /= 10000;
        twice /= 10000;
    }
    while (high / 10 > low / 10) { /* the candidates are low + 1 to high */
        low /= 10;
        high /= 10;
        twice /= 10;
        --*scale;
    }
    uint64_t nearest = (twice + 1) / 2;
    if (nearest <= low)
        return low + 1;
    return nearest > high ? high : nearest;
}

static int format_by_trial(double value, char text[SG_NUMBER_SIZE])
{
    int length = CPLsnprintf(text, SG_NUMBER_SIZE, "%.15g", value);
    if (CPLStrtod(text, NULL) != value)
        length = CPLsnprintf(text, SG_NUMBER_SIZE, "%.16g", value);
    if (CPLStrtod(text, NULL) != value)
        length = CPLsnprintf(text, SG_NUMBER_SIZE, "%.17g", value);
    return length;
}

int sg_number_format(double value, char text[SG_NUMBER_SIZE])
{
    double size = fabs(value);
    if (size != 0 && !(size >= 1e-9 && size < 0x1p50))
        return format_by_trial(value, text);
    int scale = 0;
    uint64_t digits = (uint64_t)size;
    if ((double)digits != size)
        digits = shortest_decimal(size, &scale);
    char padded[32], *const end = padded + sizeof padded, *first = end;
    memset(padded, '0', sizeof padded);
    for (; digits > 0;
         digits /= 10000) { /* four at a time, which shortens the chain of divisions */
        const unsigned four = (unsigned)(digits % 10000), high = four / 100, low = four % 100;
        first -= 4;
        first[0] = DIGITS[high / 10];
        first[1] = DIGITS[high % 10];
        first[2] = DIGITS[low / 10];
        first[3] = DIGITS[low % 10];
    }
    while (first < end && *first == '0')
        first++;
    const int whole = first < end - scale ? (int)(end - scale - first) : 1;
    int length = 0;
    if (value < 0)
        text[length++] = '-';
    memcpy(text + length, end - scale - whole, (size_t)whole);
    length += whole;
    if (scale > 0) {
        text[length++] = '.';
        memcpy(text + length, end - scale, (size_t)scale);
        length += scale;
    }
    text[length] = '\0';
    return length;
}

sg_digits sg_digits_rounded(double value, int significant)
{
    char format[16];
    sg_digits digits;
    snprintf(format, sizeof format, "%%.%dg", significant);
    CPLsnprintf(digits.text, sizeof digits.text, format, value);
    return digits;
}

double sg_number_tidy(double value)
{
    return value == floor(value) ? value : CPLStrtod(sg_digits_rounded(value, 15).text, NULL);
}

sg_digits sg_digits_exact(double value)
{
    sg_digits digits;
    sg_number_format(value, digits.text);
    return digits;
}
