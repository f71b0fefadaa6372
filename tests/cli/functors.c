/* Functors by Soufflé's convention. RAM_DOMAIN_SIZE is 32 or 64, as it is there. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if RAM_DOMAIN_SIZE == 64
typedef int64_t number;
typedef uint64_t natural;
typedef double real;
#else
typedef int32_t number;
typedef uint32_t natural;
typedef float real;
#endif

/* Shared, so that two calls at once would garble it. */
static char buffer[256];

number answer(void) { return ANSWER; }
number negate(number x) { return -x; }
natural flip(natural x) { return ~x; }
real scale(real x, number by) { return x * by; }
number is_even(number x) { return x % 2 == 0; }
number half(number x) { if (x % 2) abort(); return x / 2; }
const char *lost(const char *text) { return strcmp(text, "null") ? text : NULL; }

const char *label(number x) {
    snprintf(buffer, sizeof buffer, "<%lld>", (long long)x);
    return buffer;
}

number digits(number x) { return (number)strlen(label(x)) - 2; }
number last_digit(number x) { return label(x)[digits(x)] - '0'; }

/* More integers and more floats than any system passes in registers. */
const char *many(number a, real b, const char *c, natural d, real e, number f, real g, number h,
                 real i, number j, real k, number l, real m, number n, real o, const char *p,
                 real q, number r, real s) {
    snprintf(buffer, sizeof buffer, "%s %s %d %d %d %d %d %d %d %d %g %g %g %g %g %g %g %g %g", c, p,
             (int)a, (int)d, (int)f, (int)h, (int)j, (int)l, (int)n, (int)r, b, e, g, i, k, m, o, q, s);
    return buffer;
}
