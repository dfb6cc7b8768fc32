/* Written by tspme $version, from the derived equations. The header says what it was made for. */
#include "${prefix}_model.h"

/* A step is divided where its estimated error in the scaled states is over this. */
#ifndef ${PREFIX}_TOLERANCE
#define ${PREFIX}_TOLERANCE 2e-3
#endif
/* The bound on a step's work: its parts, those that fail among them. */
#ifndef ${PREFIX}_MAX_PARTS
#define ${PREFIX}_MAX_PARTS 200
#endif
#ifndef ${PREFIX}_LOWER_V
#define ${PREFIX}_LOWER_V $lower
#endif
#ifndef ${PREFIX}_UPPER_V
#define ${PREFIX}_UPPER_V $upper
#endif

#define TOLERANCE ${PREFIX}_TOLERANCE
#define MAX_PARTS ${PREFIX}_MAX_PARTS
#define ISOTHERMAL $isothermal
$core
/* ---- The calls ---- */

/* The private parameters: the start's temperature, and the share of one electrode that is filled
 * at the start, when the cell is empty and when it is full. */
enum { WARMTH = ${PREFIX}_FREE_PARAMETERS, FILLING, EMPTY, FULL };
enum { SEEN_VOLTAGE = AT_SEEN, SEEN_TEMPERATURE, SEEN_ANODE, SEEN_SOC, SEEN_HEAT, INSIDE };

$constants
static int is_temperature(real kelvin)
{
    return kelvin >= 150.0 && kelvin <= 500.0;
}

static int is_step(const ${prefix}_state *state, real current_A, real ambient_K, real dt_s)
{
    return state && isfinite(state->soc + current_A + dt_s) && dt_s >= 0.0
        && is_temperature(ambient_K);
}

/* For a step with these inputs and no cut-offs. It says whether they are new. */
static int unpack(Work *own, const ${prefix}_state *state, real current_A, real ambient_K)
{
    copy(own->y, state->y, N);
#if KEPT > N
    copy(own->y + N, state->rounding, N);
#endif
    copy(own->w + AT_P, state->parameters, PARAMETERS);
    own->u[0] = current_A;
    own->u[1] = ambient_K;
    own->w[AT_DU] = own->w[AT_DU + 1] = 0.0;
    own->lower_V = -INFINITY;
    own->upper_V = INFINITY;
    own->jumped = current_A != state->current_A;
    return own->jumped || ambient_K != state->ambient_K;
}

static int pack(const Work *own, ${prefix}_state *state)
{
    copy(state->y, own->y, N);
#if KEPT > N
    copy(state->rounding, own->y + N, N);
#endif
    copy(state->parameters, own->w + AT_P, PARAMETERS);
    state->soc = own->w[SEEN_SOC];
    state->current_A = own->u[0];
    state->ambient_K = own->u[1];
    return ${PREFIX}_OK;
}

/* Add to y so many times the state of the cell at rest. */
static void add_rest(Work *own, real *y, real times, real soc, real temperature_K)
{
    real *w = own->w, *p = w + AT_P;
    p[FILLING] = p[EMPTY] + soc * (p[FULL] - p[EMPTY]);
    w[AT_U] = 0.0;
    w[AT_U + 1] = p[WARMTH] = temperature_K;
    evaluate(w, START);
    for (int i = 0; i < DIFFERENTIAL; i++) y[i] += times * w[AT_START + i];
}

void ${prefix}_init(${prefix}_state *state, real soc, real temperature_K)
{
    const ${prefix}_state blank = {{0}, 0, 0, 0, (real)(${PREFIX}_LOWER_V), (real)(${PREFIX}_UPPER_V), {0}$no_carry};
    Work own;
    if (!state) return;
    *state = blank; /* no step has its ambient of 0, so the first one settles the unknowns */
    copy(own.w + AT_P, exported, PARAMETERS);
    add_rest(&own, state->y, 1.0, soc, temperature_K);
    copy(state->y + DIFFERENTIAL, own.w + AT_START + DIFFERENTIAL, ALGEBRAIC);
    copy(state->parameters, own.w + AT_P, PARAMETERS);
    state->soc = soc >= 0.0 && soc <= 1.0 && is_temperature(temperature_K) ? soc : NAN;
}

int ${prefix}_step(${prefix}_state *state, real current_A, real ambient_K, real dt_s,
    ${prefix}_outputs *out)
{
    Work own;
    int reason, unsettled;
    if (!out || !is_step(state, current_A, ambient_K, dt_s)) return ${PREFIX}_BAD_INPUT;
    unsettled = unpack(&own, state, current_A, ambient_K);
    if (current_A > 0.0) own.lower_V = state->lower_V;
    if (current_A < 0.0) own.upper_V = state->upper_V;
    reason = begin(&own, dt_s, unsettled);
    while (!reason && own.left > 0.0) reason = take_part(&own);
    if (reason) return results[reason];
    out->voltage_V = own.w[SEEN_VOLTAGE];
    out->temperature_K = own.w[SEEN_TEMPERATURE];
    out->anode_potential_V = own.w[SEEN_ANODE];
    out->soc = own.w[SEEN_SOC];
    out->heat_W = own.w[SEEN_HEAT];
    return pack(&own, state);
}

/* Find again where the cell is empty and full, since a parameter may have moved both. Each is
 * approached from the middle, for as long as the cell at rest is inside its range of voltage. */
static int find_ends(real *w)
{
#if OBSERVED > 5
    real *p = w + AT_P;
    const real middle = 0.5 * (exported[EMPTY] + exported[FULL]);
    for (int end = EMPTY; end <= FULL; end++) {
        real move = exported[end] > middle ? 0.004 : -0.004;
        p[end] = middle;
        for (int turn = 0; turn < 400 && fabs(move) > 1e-10; turn++) {
            p[FILLING] = p[end] + move;
            evaluate(w, SEEN);
            if (w[INSIDE] > 0.0) p[end] += move;
            else move *= 0.5;
        }
        if (p[end] == middle) return 0;
    }
#endif
    (void)w;
    return 1;
}

/* Take from the state that of the cell at rest, and add that of another. A temperature of 0 and a
 * parameter of -1 stand for no change. */
static int move(${prefix}_state *state, real change, real temperature_K, int parameter, real value)
{
    Work own;
    real soc, was_K, gap[N] = {0};
    int reason;
    if (!state || !isfinite(state->soc + change)) return ${PREFIX}_BAD_INPUT;
    unpack(&own, state, state->current_A,
        state->ambient_K > 0.0 ? state->ambient_K : state->parameters[WARMTH]);
    load(&own);
    evaluate(own.w, SEEN);
    soc = own.w[SEEN_SOC];
    was_K = own.w[SEEN_TEMPERATURE];
    if (change > 0.0 ? soc + change > 1.000001 : change < 0.0 && soc + change < -1e-6) {
        return ${PREFIX}_BAD_INPUT;
    }
    add_rest(&own, gap, -1.0, soc, was_K);
    if (parameter >= 0) {
        own.w[AT_P + parameter] = value;
        if (!find_ends(own.w)) return ${PREFIX}_BAD_INPUT;
    }
    add_rest(&own, gap, 1.0, soc + change, temperature_K > 0.0 ? temperature_K : was_K);
    for (int i = 0; i < DIFFERENTIAL; i++) own.y[i] += gap[i];
    reason = begin(&own, 0.0, 1);
    return reason ? results[reason] : pack(&own, state);
}

int ${prefix}_shift_soc(${prefix}_state *state, real change)
{
    return move(state, change, 0.0, -1, 0.0);
}

int ${prefix}_set_temperature(${prefix}_state *state, real temperature_K)
{
    if (ISOTHERMAL || !is_temperature(temperature_K)) return ${PREFIX}_BAD_INPUT;
    return move(state, 0.0, temperature_K, -1, 0.0);
}

int ${prefix}_set_parameter(${prefix}_state *state, int parameter, real value)
{
    if (parameter < 0 || parameter >= ${PREFIX}_FREE_PARAMETERS
        || !(value > allowed[2 * parameter] && value < allowed[2 * parameter + 1])) {
        return ${PREFIX}_BAD_INPUT;
    }
    return move(state, 0.0, 0.0, parameter, value);
}

/* The fewest volts that are left to a limit while this current is held, in parts no longer than
 * `longest`. NaN if it cannot be. */
static real room(const ${prefix}_state *state, real current_A, real ambient_K, real horizon_s,
    real margin_V, real longest)
{
    real least = INFINITY;
    Work own;
    if (begin(&own, 0.0, unpack(&own, state, current_A, ambient_K))) return NAN;
    for (own.left = own.h = horizon_s;;) {
        const real volts = own.w[SEEN_VOLTAGE], anode = own.w[SEEN_ANODE] - margin_V;
        const real left = current_A > 0.0 ? volts - state->lower_V : state->upper_V - volts;
        if (left < least) least = left;
        if (anode < least) least = anode;
        if (own.left <= 0.0) return least;
        if (own.h > longest) own.h = longest;
        if (take_part(&own)) return NAN;
    }
}

/* By secants, from the present current, and by halving where they fail. It aims at 0.04 mV of room,
 * both in short steps and in one step of the whole horizon. */
static int strongest(const ${prefix}_state *state, real sign, real ambient_K, real horizon_s,
    real margin_V, real *current_A)
{
    const real one_C = ${PREFIX}_NOMINAL_AH, part = horizon_s > 16.0 ? horizon_s / 16.0 : 1.0;
    real safe = 0.0, unsafe = INFINITY, size, before = NAN, had = NAN;
    if (!current_A || !is_step(state, 0.0, ambient_K, horizon_s) || isnan(margin_V)) {
        return ${PREFIX}_BAD_INPUT;
    }
    size = sign * state->current_A > 0.01 * one_C ? sign * state->current_A : one_C;
    for (int turn = 0; turn < 40 && unsafe - safe > 1e-4 * one_C; turn++) {
        const real fine = room(state, sign * size, ambient_K, horizon_s, margin_V, part);
        const real whole = horizon_s > part && !isnan(fine)
            ? room(state, sign * size, ambient_K, horizon_s, margin_V, horizon_s) : fine;
        const real has = (fine < whole ? fine : whole) - 4e-5;
        real next = size + has * (isnan(had) ? one_C / 0.06 : (size - before) / (had - has));
        if (has > -2e-5) safe = size;
        else unsafe = size;
        if (fabs(has) < 2e-5) break;
        if (!(next > safe && next < unsafe && next < 4.0 * size)) {
            next = isinf(unsafe) ? 2.0 * size : 0.5 * (safe + unsafe);
        }
        before = size, had = has, size = next;
    }
    *current_A = safe > 0.0 ? sign * safe : 0.0;
    return ${PREFIX}_OK;
}

int ${prefix}_max_charge(const ${prefix}_state *state, real ambient_K, real horizon_s,
    real anode_margin_V, real *current_A)
{
    return strongest(state, -1.0, ambient_K, horizon_s, anode_margin_V, current_A);
}

int ${prefix}_max_discharge(const ${prefix}_state *state, real ambient_K, real horizon_s,
    real *current_A)
{
    return strongest(state, 1.0, ambient_K, horizon_s, -INFINITY, current_A);
}

static real *entry(${prefix}_jacobians *out, int row, int column)
{
    return column < N ? &out->A[row][column] : &out->B[row];
}

/* Carry A and B through a part of length h, with the equations linearised about the state in w.
 * On linear equations RODAS3 is this polynomial in the inverse of 1 - hJ/2. */
static void propagate(real *w, real h, ${prefix}_jacobians *out)
{
    static const real weights[] = {1.0 / 3.0, -2.0, 4.0, -4.0 / 3.0};
    w[AT_DU] = 1.0;
    linearise(w, h, DRIFT);
    w[AT_DU] = 0.0;
    for (int j = 0; j <= N; j++) {
        real x[N] = {0}, current = 0.0;
        for (int k = 0; k < 4; k++) {
            if (j == N) current += weights[k];
            for (int i = 0; i < N; i++) {
                const real held = i < DIFFERENTIAL ? x[i] + weights[k] * *entry(out, i, j) : 0.0;
                x[i] = 2.0 / h * held + current * w[AT_DRIFT + i];
            }
            solve(w, x);
        }
        for (int i = 0; i < N; i++) *entry(out, i, j) = x[i];
    }
}

int ${prefix}_linearise(const ${prefix}_state *state, real current_A, real ambient_K, real dt_s,
    ${prefix}_jacobians *out)
{
    Work own;
    real *w = own.w, before[N];
    int reason;
    if (!out || !is_step(state, current_A, ambient_K, dt_s)) return ${PREFIX}_BAD_INPUT;
    reason = begin(&own, dt_s, unpack(&own, state, current_A, ambient_K));
    for (int i = 0; i < N; i++) {
        for (int j = 0; j <= N; j++) *entry(out, i, j) = i == j ? 1.0 : 0.0;
    }
    while (!reason && own.left > 0.0) {
        const real left = own.left;
        copy(before, own.y, N);
        if ((reason = take_part(&own))) break;
        for (int i = 0; i < N; i++) w[AT_Y + i] = 0.5 * (before[i] + own.y[i]);
        if (left > own.left) propagate(w, left - own.left, out);
    }
    if (reason) return results[reason];
    load(&own);
    propagate(w, 1e-9, out); /* which brings the algebraic unknowns into line with the step's end */
    for (int j = 0; j <= N; j++) { /* the outputs, by a central difference along each column */
        real longest = j == N ? 0.1 / ${PREFIX}_NOMINAL_AH : 1e-20, ahead[5];
        for (int i = 0; i < N; i++) {
            if (fabs(*entry(out, i, j)) > longest) longest = fabs(*entry(out, i, j));
        }
        for (int side = 1; side >= -1; side -= 2) {
            const real h = (real)side * (KEPT > N ? 1e-3 : 1e-6) / longest;
            for (int i = 0; i < N; i++) w[AT_Y + i] = own.y[i] + h * *entry(out, i, j);
            w[AT_U] = current_A + (j == N ? h : 0.0);
            evaluate(w, SEEN);
            if (side > 0) copy(ahead, w + AT_SEEN, 5);
            for (int k = 0; k < 5 && side < 0; k++) {
                *(j < N ? &out->C[k][j] : &out->D[k]) = 0.5 * (w[AT_SEEN + k] - ahead[k]) / h;
            }
        }
    }
    return ${PREFIX}_OK;
}

const char *${prefix}_state_name(int index, int *point)
{
    static const char *const names[N] = {
$state_names
    };
    if (index < 0 || index >= N) return 0;
    if (point) *point = (int)points[index];
    return names[index];
}
