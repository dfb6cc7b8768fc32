/* Runs a whole duty in one call, so that it can be timed. */
#include <math.h>

#include "${prefix}_model.h"

/* Each step is a current, an ambient temperature and a duration. With a `top` above 0 it charges to
 * that state of charge as fast as the anode allows, and each current is only the most to use. */
#ifdef _WIN32
__declspec(dllexport)
#endif
int run(double soc, double temperature_K, double top, int stops, int count, double *steps,
    ${prefix}_outputs *out, int *result)
{
    ${prefix}_state cell;
    ${prefix}_real most;
    ${prefix}_init(&cell, soc, temperature_K);
    if (!stops) cell.lower_V = -INFINITY, cell.upper_V = INFINITY;
    for (int i = 0; i < count; i++, steps += 3) {
        if (top > 0.0) {
            if (cell.soc >= top || ${prefix}_max_charge(&cell, steps[1], steps[2], 0, &most)) return i;
            if (most > steps[0]) steps[0] = most;
        }
        *result = ${prefix}_step(&cell, steps[0], steps[1], steps[2], out + i);
        if (*result) return i;
    }
    return count;
}
