/* The grid of benches/models/hosts.yaml, written for this one model and for the compiler to vectorise.
 * Prints its seconds, and the total of hosts at generation 30, before chaos has parted the two programs. */
#include <math.h>
#include <stdio.h>
#include <time.h>

enum { SIDE = 200, MARGIN = 8, STRIDE = SIDE + 2 * MARGIN };

/* With a border of zeros. */
typedef double Field[SIDE + 2][STRIDE];

static _Alignas(64) Field hosts, parasitoids, spare, stays;

/* Everyone leaves for the eight neighbours, and whoever would cross the edge stays. */
static void disperse(Field from, double (*restrict to)[STRIDE]) {
    for (int i = 1; i <= SIDE; i++) {
        const double *up = from[i - 1], *own = from[i], *down = from[i + 1];
        for (int j = MARGIN; j < MARGIN + SIDE; j++) {
            double sides = up[j - 1] + own[j - 1] + down[j - 1] + up[j + 1] + own[j + 1] + down[j + 1];
            to[i][j] = (sides + up[j] + down[j] + stays[i][j] * own[j]) / 8;
        }
    }
}

static double react(void) {
    double total = 0;
    for (int i = 1; i <= SIDE; i++) {
        for (int j = MARGIN; j < MARGIN + SIDE; j++) {
            double n = hosts[i][j], escapes = exp(-0.2 * parasitoids[i][j]);
            hosts[i][j] = n * exp(2.6 * (1 - n / 50)) * escapes;
            parasitoids[i][j] = 0.4 * n * (1 - escapes);
            total += hosts[i][j];
        }
    }
    return total;
}

int main(void) {
    clock_t began = clock();
    for (int row = 0; row < SIDE; row++) {
        for (int col = 0; col < SIDE; col++) {
            int rows = 3 - (row == 0 || row == SIDE - 1), columns = 3 - (col == 0 || col == SIDE - 1);
            hosts[row + 1][col + MARGIN] = 10 + 5 * sin(row * col);
            parasitoids[row + 1][col + MARGIN] = 3 + 2 * cos(row + col * col);
            stays[row + 1][col + MARGIN] = 9 - rows * columns;
        }
    }
    double early = 0;
    for (int generation = 1; generation <= 1000; generation++) {
        for (int twice = 0; twice < 2; twice++) {
            disperse(hosts, spare);
            disperse(spare, hosts);
            disperse(parasitoids, spare);
            disperse(spare, parasitoids);
        }
        double total = react();
        early = generation == 30 ? total : early;
    }
    printf("%f %.17g\n", (double)(clock() - began) / CLOCKS_PER_SEC, early);
    return 0;
}
