/* A battery model, written by tspme $version. It is C99, and needs only libm.
 *
 *   Cell:  $cell
 *   Model: $model
 *   Mesh:  $mesh
 *
 * It allocates nothing and has no global state. A cell's state is $state_bytes bytes, and may be
 * copied. A step has about $stack_kB kB of arrays on the stack, and does a bounded amount of work.
 * Do not compile it with -ffast-math, which removes the tests for NaN.
 */
#ifndef ${PREFIX}_MODEL_H
#define ${PREFIX}_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

#define ${PREFIX}_STATES $states
#define ${PREFIX}_NOMINAL_AH $nominal /* 1C, in amperes */
#define ${PREFIX}_CAPACITY_AH $capacity /* from a state of charge of 1 to 0 */

/* Why a step could not be taken. */
enum {
    ${PREFIX}_OK = 0,
    ${PREFIX}_BAD_INPUT = 1, /* here or in ${prefix}_init: NaN, or out of range */
    ${PREFIX}_LOW_VOLTAGE = 2, /* a discharge would pass $lower V */
    ${PREFIX}_HIGH_VOLTAGE = 3, /* a charge would pass $upper V */
    ${PREFIX}_PARTICLE_EMPTY = 4,
    ${PREFIX}_PARTICLE_FULL = 5,
    ${PREFIX}_ELECTROLYTE_DRY = 6,
    ${PREFIX}_PORES_CLOSED = 7,
    ${PREFIX}_NOT_SOLVED = 8 /* within the bound on work; a shorter step may be */
};

typedef struct {
    double y[${PREFIX}_STATES]; /* scaled, and in the solver's order */
    double soc, current_A, ambient_K;
} ${prefix}_state;

typedef struct {
    double voltage_V;
    double temperature_K;
    double anode_potential_V; /* against lithium, at the separator; below 0 it may plate */
    double soc;
} ${prefix}_outputs;

/* A cell at rest, at a state of charge from 0 to 1 and a temperature from 150 to 500 K. */
void ${prefix}_init(${prefix}_state *state, double soc, double temperature_K);

/* Hold a current, which discharges if it is positive, for dt_s; `out` is for the step's end.
 * Steps from 1 ms to a minute are tested, and one of 0 gives the outputs at once. Unless the
 * result is ${PREFIX}_OK, neither `state` nor `out` is changed. */
int ${prefix}_step(${prefix}_state *state, double current_A, double ambient_K, double dt_s,
    ${prefix}_outputs *out);

#ifdef __cplusplus
}
#endif

#endif
