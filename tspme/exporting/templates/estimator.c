/* Estimate the state of charge with an extended Kalman filter.
 *
 *     cc -O2 estimator.c ${prefix}_model.c -lm -o estimator
 *     ./estimator 0.5 25 < rows.csv
 *
 * The arguments are a first guess, and the ambient temperature in degC. Each row has the time in s,
 * the current since the row before in A, positive to discharge, and the voltage in V. The model
 * carries the gradients in the cell, which die away by themselves, so the filter has one state.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "${prefix}_model.h"

#define GUESS 0.2 /* the first guess's standard deviation */
#define NOISE_V 0.03 /* the sensor's, with room for the model's own error, which lasts */
#define DRIFT 1e-8 /* the variance that counting charge adds in a second */

/* The slope of the voltage in the state of charge, or 0 if it cannot be had. */
static ${prefix}_real slope(${prefix}_state cell, ${prefix}_real voltage_V)
{
    const ${prefix}_real change = cell.soc > 0.5 ? -0.01 : 0.01;
    ${prefix}_outputs out;
    if (${prefix}_shift_soc(&cell, change)) return 0.0;
    if (${prefix}_step(&cell, cell.current_A, cell.ambient_K, 0.0, &out)) return 0.0;
    return (out.voltage_V - voltage_V) / change;
}

int main(int count, char **words)
{
    ${prefix}_state cell;
    ${prefix}_outputs out;
    ${prefix}_real variance = GUESS * GUESS, ambient_K;
    double time, current, voltage, before = NAN;
    char line[256];

    if (count != 3) return fprintf(stderr, "Usage: estimator SOC DEGC < rows.csv\n"), 2;
    ambient_K = (${prefix}_real)atof(words[2]) + 273.15;
    ${prefix}_init(&cell, (${prefix}_real)atof(words[1]), ambient_K);
    cell.lower_V = -INFINITY; /* a wrong guess may be past a cut-off that the cell is not */
    cell.upper_V = INFINITY;
    printf("Time [s],State of charge,Standard deviation\n");
    for (int row = 1; fgets(line, sizeof line, stdin); row++) {
        ${prefix}_real dt_s, h, gain, soc;
        int result;
        if (sscanf(line, "%lf ,%lf ,%lf", &time, &current, &voltage) != 3 || !isfinite(voltage)) {
            if (row == 1) continue; /* the headings */
            return fprintf(stderr, "Row %d is not three numbers.\n", row), 1;
        }
        dt_s = isnan(before) ? 0.0 : (${prefix}_real)(time - before);
        before = time;
        /* Predict. If the model runs out and the cell did not, the guess is too near that end. */
        while ((result = ${prefix}_step(&cell, (${prefix}_real)current, ambient_K, dt_s, &out))) {
            const int ran_out = result == ${PREFIX}_PARTICLE_EMPTY || result == ${PREFIX}_PARTICLE_FULL;
            if (!ran_out || ${prefix}_shift_soc(&cell, current > 0 ? 0.01 : -0.01)) {
                return fprintf(stderr, "Row %d gives the result %d.\n", row, result), 1;
            }
        }
        variance += DRIFT * dt_s;
        /* Correct. A shift that the model refuses is left for a later row. */
        h = slope(cell, out.voltage_V);
        gain = variance * h / (h * h * variance + NOISE_V * NOISE_V);
        soc = cell.soc + gain * ((${prefix}_real)voltage - out.voltage_V);
        soc = soc < 0.0 ? 0.0 : soc > 1.0 ? 1.0 : soc;
        if (!${prefix}_shift_soc(&cell, soc - cell.soc)) variance *= 1.0 - gain * h;
        printf("%.10g,%.4f,%.4f\n", time, (double)cell.soc, (double)sqrt(variance));
    }
    return 0;
}
