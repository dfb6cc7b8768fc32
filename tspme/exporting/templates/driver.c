/* Runs a whole duty in one call, so that it can be timed. */
#include "${prefix}_model.h"

#ifdef _WIN32
__declspec(dllexport)
#endif
int run(double soc, double temperature_K, int count, const double *steps, ${prefix}_outputs *out,
    int *result)
{
    ${prefix}_state cell;
    ${prefix}_init(&cell, soc, temperature_K);
    for (int i = 0; i < count; i++, steps += 3) {
        *result = ${prefix}_step(&cell, steps[0], steps[1], steps[2], out + i);
        if (*result) return i;
    }
    return count;
}
