/* The IMP workloads as a C programmer would write them, for one thread.
 *
 * `baseline NAME` prints the number of diverging states, then the least, greatest and sum of each
 * variable's final values. Arithmetic that could leave 64 bits is checked, as it is in IMP. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef int64_t i64;
typedef struct { i64 least, greatest, sum; } Tally;
static const Tally NOTHING = {INT64_MAX, INT64_MIN, 0};

static inline void tally(Tally *t, i64 value) {
    t->least = value < t->least ? value : t->least;
    t->greatest = value > t->greatest ? value : t->greatest;
    t->sum += value;
}

static void print_diverging(i64 states) { printf("diverges %" PRId64 "\n", states); }

static void print(const char *variable, Tally t) {
    printf("%s %" PRId64 " %" PRId64 " %" PRId64 "\n", variable, t.least, t.greatest, t.sum);
}

static inline i64 add(i64 a, i64 b) { i64 r; if (__builtin_add_overflow(a, b, &r)) abort(); return r; }
static inline i64 sub(i64 a, i64 b) { i64 r; if (__builtin_sub_overflow(a, b, &r)) abort(); return r; }
static inline i64 mul(i64 a, i64 b) { i64 r; if (__builtin_mul_overflow(a, b, &r)) abort(); return r; }

static void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) abort();
    return memory;
}

static void gcd(void) {
    Tally final_a = NOTHING, final_b = NOTHING;
    for (i64 first = 1; first <= 4096; first++)
        for (i64 second = 1; second <= 4096; second++) {
            i64 a = first, b = second;
            while (a != b)
                if (a > b) a = sub(a, b); else b = sub(b, a);
            tally(&final_a, a);
            tally(&final_b, b);
        }
    print_diverging(0);
    print("a", final_a);
    print("b", final_b);
}

static void collatz(void) {
    Tally final_n = NOTHING, final_steps = NOTHING;
    for (i64 first = 1; first <= 1 << 22; first++) {
        i64 n = first, steps = 0;
        while (n != 1) {
            n = n % 2 == 0 ? n / 2 : add(mul(3, n), 1);
            steps = add(steps, 1);
        }
        tally(&final_n, n);
        tally(&final_steps, steps);
    }
    print_diverging(0);
    print("n", final_n);
    print("steps", final_steps);
}

static void primes(void) {
    Tally final_n = NOTHING, final_d = NOTHING, final_prime = NOTHING;
    for (i64 n = 2; n < 1 << 21; n++) {
        i64 d = 2, prime = 1;
        while (prime == 1 && mul(d, d) <= n)
            if (n % d == 0) prime = 0; else d = add(d, 1);
        tally(&final_n, n);
        tally(&final_d, d);
        tally(&final_prime, prime);
    }
    print_diverging(0);
    print("n", final_n);
    print("d", final_d);
    print("prime", final_prime);
}

static void sort(void) {
    enum { CELLS = 8, I = CELLS, J, T, VARIABLES };
    static const char *names[] = {"a[0]", "a[1]", "a[2]", "a[3]", "a[4]", "a[5]", "a[6]", "a[7]", "i", "j", "t"};
    Tally finals[VARIABLES];
    for (int v = 0; v < VARIABLES; v++) finals[v] = NOTHING;
    for (i64 digits = 0; digits < 1 << 3 * CELLS; digits++) {
        i64 a[CELLS], i, j = 0, t = 0;
        for (int k = 0; k < CELLS; k++) a[k] = (digits >> 3 * (CELLS - 1 - k)) & 7;
        for (i = 1; i < CELLS; i++)
            for (j = i; j > 0 && a[j - 1] > a[j]; j--) {
                t = a[j];
                a[j] = a[j - 1];
                a[j - 1] = t;
            }
        for (int k = 0; k < CELLS; k++) tally(&finals[k], a[k]);
        tally(&finals[I], i);
        tally(&finals[J], j);
        tally(&finals[T], t);
    }
    print_diverging(0);
    for (int v = 0; v < VARIABLES; v++) print(names[v], finals[v]);
}

/* Running each state to its end would be quadratic, so a run stops at a state already seen. */
static void orbit(void) {
    enum { STATES = 1 << 22, NEW = 0, ENDLESS = -1 };
    int32_t *final_plus_one = zeroed(STATES, sizeof(int32_t));
    uint32_t *trail = zeroed(STATES, sizeof(uint32_t));
    Tally final_x = NOTHING;
    i64 diverging = 0;
    final_plus_one[0] = 1;
    for (uint32_t first = 0; first < STATES; first++) {
        uint32_t x = first, length = 0;
        while (final_plus_one[x] == NEW) {
            final_plus_one[x] = ENDLESS;
            trail[length++] = x;
            x = (1664525u * x + 12345) % STATES;
        }
        int32_t known = final_plus_one[x];
        while (length > 0) final_plus_one[trail[--length]] = known;
        if (known == ENDLESS) diverging++; else tally(&final_x, known - 1);
    }
    print_diverging(diverging);
    print("x", final_x);
}

/* Searches backwards from each wall for the states that reach it, and then for the states whose
 * two moves both lead to an end. The rest diverge. */
static void walk(void) {
    enum { WALL = 1 << 20 };
    uint8_t *walls_reached = zeroed(WALL + 1, 1), *moves_that_end = zeroed(WALL + 1, 1);
    int *stack = zeroed(WALL + 1, sizeof(int)), top = 0;
    Tally final_x = NOTHING;
    for (int wall = 0, mark = 1; wall <= WALL; wall += WALL, mark *= 2) {
        stack[top++] = wall;
        while (top > 0) {
            int to = stack[--top];
            tally(&final_x, wall);
            for (int from = to - 1; from <= to + 1; from += 2)
                if (0 < from && from < WALL && !(walls_reached[from] & mark)) {
                    walls_reached[from] |= mark;
                    stack[top++] = from;
                }
        }
    }
    i64 ending = 0;
    stack[top++] = 0;
    stack[top++] = WALL;
    for (; top > 0; ending++) {
        int to = stack[--top];
        for (int from = to - 1; from <= to + 1; from += 2)
            if (0 < from && from < WALL && ++moves_that_end[from] == 2) stack[top++] = from;
    }
    print_diverging(WALL + 1 - ending);
    print("x", final_x);
}

static void order(void) {
    Tally final_a = NOTHING, final_base = NOTHING, final_power = NOTHING, final_k = NOTHING;
    for (i64 a = 1; a <= 1 << 22; a++) {
        i64 base = a % 10007, power = base, k;
        for (k = 1; k <= 60 && power != 1; k++) power = mul(power, base) % 10007;
        tally(&final_a, a);
        tally(&final_base, base);
        tally(&final_power, power);
        tally(&final_k, k);
    }
    print_diverging(0);
    print("a", final_a);
    print("base", final_base);
    print("power", final_power);
    print("k", final_k);
}

static void euclid(void) {
    Tally final_a = NOTHING, final_b = NOTHING, final_t = NOTHING;
    for (i64 first = 1; first <= 4096; first++)
        for (i64 second = 1; second <= 4096; second++) {
            i64 a = first, b = second, t = 0;
            while (b != 0) {
                t = b;
                b = a % b;
                a = t;
            }
            tally(&final_a, a);
            tally(&final_b, b);
            tally(&final_t, t);
        }
    print_diverging(0);
    print("a", final_a);
    print("b", final_b);
    print("t", final_t);
}

/* Finds cycles by Brent's method. */
static void scramble(void) {
    Tally final_x = NOTHING, final_key = NOTHING, final_i = NOTHING;
    i64 diverging = 0;
    for (i64 first = 0; first < 1024; first++)
        for (i64 key = 0; key < 1024; key++) {
            i64 x = first, i = 0, saved = -1, age = 0;
            while (x != 0 && x != saved) {
                if ((age & (age - 1)) == 0) saved = x;
                age++;
                for (i = 1; i <= 3; i++) x = add(add(mul(x, x), key), i) % 1021;
            }
            if (x != 0) {
                diverging++;
                continue;
            }
            tally(&final_x, x);
            tally(&final_key, key);
            tally(&final_i, i);
        }
    print_diverging(diverging);
    print("x", final_x);
    print("key", final_key);
    print("i", final_i);
}

static uint32_t by_fields(uint32_t n, uint32_t alternate) {
    n = (n & alternate) + (n >> 1 & alternate);
    n = (n & 0x33333333) + (n >> 2 & 0x33333333);
    n = (n & 0x0F0F0F0F) + (n >> 4 & 0x0F0F0F0F);
    n = (n & 0x00FF00FF) + (n >> 8 & 0x00FF00FF);
    return (n & 0xFFFF) + (n >> 16);
}

static uint32_t by_product(uint32_t n, uint32_t alternate) {
    n -= n >> 1 & alternate;
    n = (n & 0x33333333) + (n >> 2 & 0x33333333);
    return ((n + (n >> 4)) & 0x0F0F0F0F) * 0x01010101 >> 24;
}

/* Prints the verdict of `equiv`. The mask is hidden, so that neither formula is recognised. */
static void popcount(void) {
    volatile uint32_t hidden = 0x55555555;
    uint32_t one = hidden, other = hidden, differences = 0;
    for (i64 block = 0; block < 1 << 12; block++)
        for (uint32_t offset = 0; offset < 1 << 20; offset++) {
            uint32_t x = (uint32_t)block << 20 | offset;
            differences |= by_fields(x, one) ^ by_product(x, other);
        }
    printf("verdict %s\n", differences ? "fails" : "holds");
}

int main(int argc, char **argv) {
    const char *name = argc == 2 ? argv[1] : "";
    if (!strcmp(name, "gcd")) gcd();
    else if (!strcmp(name, "collatz")) collatz();
    else if (!strcmp(name, "primes")) primes();
    else if (!strcmp(name, "sort")) sort();
    else if (!strcmp(name, "orbit")) orbit();
    else if (!strcmp(name, "walk")) walk();
    else if (!strcmp(name, "popcount")) popcount();
    else if (!strcmp(name, "order")) order();
    else if (!strcmp(name, "euclid")) euclid();
    else if (!strcmp(name, "scramble")) scramble();
    else {
        fputs("usage: baseline WORKLOAD\n", stderr);
        return 2;
    }
    return 0;
}
