/* A battery model, written by tspme $version. It is C99, and needs only libm.
 *
$about
 *
 * It allocates nothing and has no global state. A cell's state is $state_bytes bytes, and may be
 * copied. Each call does a bounded amount of work, and needs under $stack_kB kB of stack with GCC or
 * Clang, at any -O and with no sanitizer. Do not compile it with -ffast-math, which removes the
 * tests for NaN. Unless a call returns ${PREFIX}_OK, it changes nothing.
 */
#ifndef ${PREFIX}_MODEL_H
#define ${PREFIX}_MODEL_H

#ifdef __cplusplus
extern "C" {
#endif

typedef $real ${prefix}_real;

#define ${PREFIX}_STATES $states
#define ${PREFIX}_NOMINAL_AH $nominal /* 1C, in amperes */
#define ${PREFIX}_CAPACITY_AH $capacity /* from a state of charge of 1 to 0, as exported */
#ifndef ${PREFIX}_ANODE_ERROR_V /* the most that the anode's potential was too high on a fast charge */
#define ${PREFIX}_ANODE_ERROR_V $anode_error
#endif

/* Why a step could not be taken. */
enum {
    ${PREFIX}_OK = 0,
    ${PREFIX}_BAD_INPUT = 1, /* here or in ${prefix}_init: NaN, or out of range */
    ${PREFIX}_LOW_VOLTAGE = 2, /* a discharge would pass the state's lower_V */
    ${PREFIX}_HIGH_VOLTAGE = 3, /* a charge would pass its upper_V */
    ${PREFIX}_PARTICLE_EMPTY = 4,
    ${PREFIX}_PARTICLE_FULL = 5,
    ${PREFIX}_ELECTROLYTE_DRY = 6,
    ${PREFIX}_PORES_CLOSED = 7,
    ${PREFIX}_NOT_SOLVED = 8, /* within the bound on work; a shorter step may be */
    ${PREFIX}_TEMPERATURE_RANGE = 9, /* the cell would leave the range of 150 to 500 K */
    ${PREFIX}_OTHER_LIMIT = 10 /* one of a mechanism's own */
};

/* The parameters that ${prefix}_set_parameter takes, each with its value as exported. */
enum {
$free    ${PREFIX}_FREE_PARAMETERS
};

typedef struct {
    ${prefix}_real y[${PREFIX}_STATES]; /* scaled, and in the solver's order: see ${prefix}_state_name */
    ${prefix}_real soc, current_A, ambient_K; /* to read; ${prefix}_shift_soc moves the first */
    ${prefix}_real lower_V, upper_V; /* the cut-offs, which may be written: $lower and $upper */
    ${prefix}_real parameters[${PREFIX}_FREE_PARAMETERS + 4]; /* to read; the last four are private */
$carry} ${prefix}_state;

typedef struct {
    ${prefix}_real voltage_V;
    ${prefix}_real temperature_K;
    ${prefix}_real anode_potential_V; /* against lithium, at the separator; below 0 it may plate */
    ${prefix}_real soc; /* by the lithium in the particles */
    ${prefix}_real heat_W; /* that the cell makes, with the reversible part */
} ${prefix}_outputs;

/* How y after a step (A, B) and its outputs, in their order (C, D), change with y before it (A, C)
 * and with its current (B, D). A[i][j] is the derivative of y[i] after by y[j] before. */
typedef struct {
    ${prefix}_real A[${PREFIX}_STATES][${PREFIX}_STATES], B[${PREFIX}_STATES];
    ${prefix}_real C[5][${PREFIX}_STATES], D[5];
} ${prefix}_jacobians;

/* A cell at rest, at a state of charge from 0 to 1 and a temperature from 150 to 500 K. */
void ${prefix}_init(${prefix}_state *state, ${prefix}_real soc, ${prefix}_real temperature_K);

/* Hold a current, which discharges if it is positive, for dt_s; `out` is for the step's end.
 * Steps from 1 ms to a minute are tested, and one of 0 gives the outputs at once. */
int ${prefix}_step(${prefix}_state *state, ${prefix}_real current_A, ${prefix}_real ambient_K,
    ${prefix}_real dt_s, ${prefix}_outputs *out);

/* Move lithium between the electrodes, and keep all gradients. It cannot lead out of 0 to 1. */
int ${prefix}_shift_soc(${prefix}_state *state, ${prefix}_real change);

/* For a measured temperature. An isothermal model refuses it: give that one as the ambient. */
int ${prefix}_set_temperature(${prefix}_state *state, ${prefix}_real temperature_K);

/* It keeps the state of charge, so after ${prefix}_init the cell is as if exported with this value. */
int ${prefix}_set_parameter(${prefix}_state *state, int parameter, ${prefix}_real value);

/* The strongest current that can be held for the horizon within the cut-off, and for a charge with
 * the anode's potential above the margin. A charge is negative. It is 0 if there is none. */
int ${prefix}_max_charge(const ${prefix}_state *state, ${prefix}_real ambient_K,
    ${prefix}_real horizon_s, ${prefix}_real anode_margin_V, ${prefix}_real *current_A);
int ${prefix}_max_discharge(const ${prefix}_state *state, ${prefix}_real ambient_K,
    ${prefix}_real horizon_s, ${prefix}_real *current_A);

/* The Jacobians of that step, which is not taken. If it fails, `out` holds nothing of use. */
int ${prefix}_linearise(const ${prefix}_state *state, ${prefix}_real current_A,
    ${prefix}_real ambient_K, ${prefix}_real dt_s, ${prefix}_jacobians *out);

/* The variable that y[index] is of, as it is scaled, or a null pointer. Unless `point` is null, it
 * gets which of that variable's points this is: along x, and within that outwards along r. */
const char *${prefix}_state_name(int index, int *point);

#ifdef __cplusplus
}
#endif

#endif
