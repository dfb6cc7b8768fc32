/* Charge as fast as the anode allows, and print the current of each second.
 *
 *     cc -O2 charger.c ${prefix}_model.c -lm -o charger
 *     ./charger 0.1 0.8 25
 *
 * The arguments are the state of charge at the start and at the end, and the ambient temperature in
 * degC. The margin allows for the error against the full model on the charges that the header
 * lists. It does not allow for the error in the cell's parameters, which may be far larger.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "${prefix}_model.h"

#define MARGIN_V (${PREFIX}_ANODE_ERROR_V + 0.002)
#define MOST_A ($most_c_rate * ${PREFIX}_NOMINAL_AH)
#define LEAST_A (0.02 * ${PREFIX}_NOMINAL_AH)

int main(int count, char **words)
{
    ${prefix}_state cell;
    ${prefix}_outputs out;
    ${prefix}_real current_A = 0.0, ambient_K;

    if (count != 4) return fprintf(stderr, "Usage: charger FROM_SOC TO_SOC DEGC\n"), 2;
    if (isnan(MARGIN_V)) return fprintf(stderr, "Define ${PREFIX}_ANODE_ERROR_V.\n"), 2;
    ambient_K = (${prefix}_real)atof(words[3]) + 273.15;
    ${prefix}_init(&cell, (${prefix}_real)atof(words[1]), ambient_K);
    printf("Time [s],Current [A],Voltage [V],Anode potential [V],State of charge\n");
    for (int second = 1; !(cell.soc >= (${prefix}_real)atof(words[2])); second++) {
        int result = ${prefix}_max_charge(&cell, ambient_K, 1.0, MARGIN_V, &current_A);
        if (current_A < -MOST_A) current_A = -MOST_A;
        if (!result) result = ${prefix}_step(&cell, current_A, ambient_K, 1.0, &out);
        if (result) return fprintf(stderr, "It stops with the result %d.\n", result), 1;
        if (current_A > -LEAST_A) return fprintf(stderr, "The safe current is under C/50.\n"), 1;
        printf("%d,%.6g,%.4f,%.5f,%.4f\n", second, (double)current_A, (double)out.voltage_V,
            (double)out.anode_potential_V, (double)out.soc);
    }
    return 0;
}
