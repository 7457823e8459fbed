/* The plain loop that the bits engine is measured against: QD on OneMax with k = 1 and p = 1/n.
 * Usage: onemax_cover N SECONDS. Prints evaluations, processor seconds and runs. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MOST_FLIPS 24

static uint64_t s[4] = {0x9E3779B97F4A7C15u, 0xBF58476D1CE4E5B9u, 0x94D049BB133111EBu, 1};

static inline uint64_t rotate(uint64_t x, int by) { return x << by | x >> (64 - by); }

static inline uint64_t next(void) { /* xoshiro256++ */
    uint64_t out = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3];
    s[2] ^= shifted, s[3] = rotate(s[3], 45);
    return out;
}

static inline int below(int count) { return (int)((unsigned __int128)next() * count >> 64); }

static uint64_t cover(int n, const uint64_t *at_most, uint64_t *map, int *fitness, int *covered) {
    int words = (n + 63) / 64, size = 0, ones = 0, flips[MOST_FLIPS];
    uint64_t first[words], evaluations = 1;
    memset(first, 0, sizeof first);
    for (int i = 0; i <= n; i++) fitness[i] = -1;
    for (int i = 0; i < n; i++)
        if (next() >> 63) first[i >> 6] |= 1ull << (i & 63), ones++;
    memcpy(map + ones * words, first, sizeof first);
    fitness[ones] = covered[size++] = ones;

    while (size <= n) {
        evaluations++;
        uint64_t draw = next();
        int count = 0;
        while (draw > at_most[count]) count++;
        if (count == 0) continue;
        int parent = covered[below(size)], child = parent;
        for (int i = 0; i < count;) {
            int position = below(n), repeated = 0;
            for (int j = 0; j < i; j++) repeated |= flips[j] == position;
            if (repeated) continue;
            flips[i++] = position;
            child += 1 - 2 * (int)(map[parent * words + (position >> 6)] >> (position & 63) & 1);
        }
        if (child < fitness[child]) continue;
        if (fitness[child] < 0) covered[size++] = child;
        fitness[child] = child;
        for (int w = 0; w < words; w++) map[child * words + w] = map[parent * words + w];
        for (int i = 0; i < count; i++) map[child * words + (flips[i] >> 6)] ^= 1ull << (flips[i] & 63);
    }
    return evaluations;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    int n = atoi(argv[1]), runs = 0;
    uint64_t at_most[MOST_FLIPS + 1], evaluations = 0;
    double mass = pow(1 - 1.0 / n, n), total = 0, seconds;
    for (int j = 0; j <= MOST_FLIPS; j++) {
        total += mass;
        at_most[j] = total >= 1 || j == MOST_FLIPS ? UINT64_MAX : (uint64_t)ldexp(total, 64);
        mass *= (double)(n - j) / ((j + 1) * (n - 1.0));
    }
    uint64_t *map = calloc((size_t)(n + 1) * ((n + 63) / 64), 8);
    int *fitness = calloc(n + 1, sizeof(int)), *covered = calloc(n + 1, sizeof(int));
    do {
        evaluations += cover(n, at_most, map, fitness, covered);
        runs++;
    } while ((seconds = (double)clock() / CLOCKS_PER_SEC) < atof(argv[2]));
    printf("%llu %f %d\n", (unsigned long long)evaluations, seconds, runs);
    return 0;
}
