/* Jacobi relaxation of a plate, in OpenMP: heat THREADS SWEEPS. Each sweep ends in a barrier. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "simstrata.h"

enum { SIDE = 514 };

static double plates[2][SIDE][SIDE];

int main(int count, char **arguments) {
    if (count != 3)
        return fprintf(stderr, "usage: heat THREADS SWEEPS\n"), 2;
    int sweeps = atoi(arguments[2]);
    double change = 0;
    for (int column = 0; column < SIDE; column++)
        plates[0][0][column] = plates[1][0][column] = 100;
    simstrata_region_begin();
    for (int sweep = 0; sweep < sweeps; sweep++) {
        double(*from)[SIDE] = plates[sweep % 2], (*to)[SIDE] = plates[1 - sweep % 2];
        change = 0;
#pragma omp parallel for reduction(+ : change) num_threads(atoi(arguments[1]))
        for (int row = 1; row < SIDE - 1; row++)
            for (int column = 1; column < SIDE - 1; column++) {
                double near = from[row - 1][column] + from[row + 1][column] + from[row][column - 1] + from[row][column + 1];
                to[row][column] = near / 4;
                change += fabs(to[row][column] - from[row][column]);
            }
        simstrata_transaction_end();
    }
    simstrata_region_end();
    printf("%g\n", change);
    return 0;
}
