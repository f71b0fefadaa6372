/* `main NAME` runs that function of loops.ispc, and prints the sum that it returns. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

int64_t collatz(void), primes(void), mandelbrot(void), euclid(void);

int main(int argc, char **argv) {
    const struct { const char *name; int64_t (*run)(void); } loops[] = {
        {"collatz", collatz}, {"primes", primes}, {"mandelbrot", mandelbrot}, {"euclid", euclid}};
    for (size_t at = 0; argc == 2 && at < sizeof loops / sizeof *loops; at++)
        if (!strcmp(argv[1], loops[at].name)) return printf("%" PRId64 "\n", loops[at].run()), 0;
    return fputs("usage: main collatz|primes|mandelbrot|euclid\n", stderr), 2;
}
