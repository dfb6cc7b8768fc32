/* Discharge a full cell at 1C and 25 degC, and print every fifth minute.
 *
 *     cc -O2 example.c ${prefix}_model.c -lm -o example
 */
#include <stdio.h>

#include "${prefix}_model.h"

int main(void)
{
    ${prefix}_state cell;
    ${prefix}_outputs out;
    int seconds = 0, result;

    ${prefix}_init(&cell, 1.0, 298.15);
    printf("Time [s],Voltage [V],Temperature [K],Anode potential [V],State of charge\n");
    while ((result = ${prefix}_step(&cell, ${PREFIX}_NOMINAL_AH, 298.15, 1.0, &out)) == ${PREFIX}_OK) {
        if (++seconds % 300 == 0) {
            printf("%d,%.4f,%.2f,%.4f,%.4f\n", seconds, (double)out.voltage_V,
                (double)out.temperature_K, (double)out.anode_potential_V, (double)out.soc);
        }
    }
    printf("It stops after %d s, with the result %d.\n", seconds, result);
    return result == ${PREFIX}_BAD_INPUT || result == ${PREFIX}_NOT_SOLVED;
}
