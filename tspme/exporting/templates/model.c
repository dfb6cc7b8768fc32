/* Cell:  $cell
 * Model: $model
 *
 * Written by tspme $version. The equations are generated from the derived model. The stepper, at
 * the end, is RODAS3 (Sandu and others, 1997): a Rosenbrock method of order 3 that is L-stable,
 * and takes algebraic unknowns.
 */
#include "${prefix}_model.h"

#include <math.h>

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

#define N ${PREFIX}_STATES
#define DIFFERENTIAL $differential
#define ALGEBRAIC $algebraic
#define ENTRIES $entries
#define PIECES $pieces
#define GIVEN $given
#define NEWTON_STEPS 40
#define LIMITS 4

static void copy(double *to, const double *from, int count)
{
    for (int i = 0; i < count; i++) to[i] = from[i];
}

/* The last row of a table that starts at or below x, or else its first. */
static int find(const double *table, int rows, int width, double x)
{
    int low = 0;
    while (rows > 1) {
        const int half = rows / 2;
        low += table[width * (low + half)] <= x ? half : 0;
        rows -= half;
    }
    return low;
}

/* ---- The equations: y is the state, u the current and the ambient, p the tables' pieces ---- */

$equations
/* ---- The stepper ---- */

/* A sparse matrix into its LU factors, in place, with each pivot stored as its inverse. */
static void factorise(int size, const int *row, const int *column, const int *diagonal, double *a)
{
    double work[N];
    for (int i = 0; i < size; i++) {
        for (int e = row[i]; e < row[i + 1]; e++) work[column[e]] = a[e];
        for (int e = row[i]; e < diagonal[i]; e++) {
            const int k = column[e];
            const double ratio = work[k] *= a[diagonal[k]];
            for (int q = diagonal[k] + 1; q < row[k + 1]; q++) work[column[q]] -= ratio * a[q];
        }
        for (int e = row[i]; e < row[i + 1]; e++) a[e] = work[column[e]];
        a[diagonal[i]] = 1.0 / a[diagonal[i]];
    }
}

static void solve(int size, const int *row, const int *column, const int *diagonal,
    const double *a, double *x)
{
    for (int i = 0; i < size; i++) {
        double sum = x[i];
        for (int e = row[i]; e < diagonal[i]; e++) sum -= a[e] * x[column[e]];
        x[i] = sum;
    }
    for (int i = size - 1; i >= 0; i--) {
        double sum = x[i];
        for (int e = row[i + 1] - 1; e > diagonal[i]; e--) sum -= a[e] * x[column[e]];
        x[i] = sum * a[diagonal[i]];
    }
}

/* Bring the algebraic unknowns into line with the inputs, by Newton's method. A move that does not
 * lower the residual is halved. */
static int settle(double *y, const double *u)
{
#if ALGEBRAIC
    double *z = y + DIFFERENTIAL, p[PIECES], g[ALGEBRAIC], a[ENTRIES], move[ALGEBRAIC] = {0};
    double best = HUGE_VAL;
    for (int turn = 0; turn < NEWTON_STEPS; turn++) {
        double size = 0.0;
        look_up(y, u, p);
        constrain(y, u, p, g, a);
        for (int i = 0; i < ALGEBRAIC; i++) size += g[i] * g[i];
        if (!(size < best)) {
            for (int i = 0; i < ALGEBRAIC; i++) z[i] += move[i] *= 0.5;
            continue;
        }
        best = 0.9999 * size;
        factorise(ALGEBRAIC, block_row, block_column, block_diagonal, a);
        solve(ALGEBRAIC, block_row, block_column, block_diagonal, a, g);
        for (int i = 0; i < ALGEBRAIC; i++) z[i] -= move[i] = g[i];
        if (size < 1e-4) return 1; /* in units of RT/F, and this last move squares it */
    }
    return 0;
#else
    (void)y;
    (void)u;
    return 1;
#endif
}

/* One part of a step, of length h. It gives the largest error over the tolerance, or NaN. */
static double advance(const double *y, const double *u, double h, double *next)
{
    double p[PIECES], a[ENTRIES], k1[N], k2[N], k3[N], k4[N], worst = 0.0, sum = 0.0;
    const double r = 1.0 / h;

    look_up(y, u, p);
    linearise(y, u, p, k1, a);
    for (int e = 0; e < ENTRIES; e++) a[e] = -a[e];
    for (int i = 0; i < DIFFERENTIAL; i++) a[whole_diagonal[i]] += 2.0 * r;
    factorise(N, whole_row, whole_column, whole_diagonal, a);

    copy(k2, k1, N);
    solve(N, whole_row, whole_column, whole_diagonal, a, k1);
    for (int i = 0; i < DIFFERENTIAL; i++) k2[i] += 4.0 * r * k1[i];
    solve(N, whole_row, whole_column, whole_diagonal, a, k2);

    for (int i = 0; i < N; i++) next[i] = y[i] + 2.0 * k1[i];
    look_up(next, u, p);
    rates(next, u, p, k3);
    for (int i = 0; i < DIFFERENTIAL; i++) k3[i] += r * (k1[i] - k2[i]);
    solve(N, whole_row, whole_column, whole_diagonal, a, k3);

    for (int i = 0; i < N; i++) next[i] += k3[i];
    look_up(next, u, p);
    rates(next, u, p, k4);
    for (int i = 0; i < DIFFERENTIAL; i++) k4[i] += r * (k1[i] - k2[i] - 8.0 / 3.0 * k3[i]);
    solve(N, whole_row, whole_column, whole_diagonal, a, k4);

    for (int i = 0; i < N; i++) {
        next[i] += k4[i];
        sum += next[i];
        if (fabs(k4[i]) > worst) worst = fabs(k4[i]);
    }
    return isfinite(sum) ? worst / ${PREFIX}_TOLERANCE : NAN;
}

/* The outputs, and how many limits are passed. `reason` is then one of them. */
static int look(const double *y, const double *u, double *seen, int *reason)
{
    double p[PIECES];
    int count = 0;
    look_up(y, u, p);
    observe(y, u, p, seen);
    if (u[0] > 0.0 ? seen[0] < ${PREFIX}_LOWER_V : u[0] < 0.0 && seen[0] > ${PREFIX}_UPPER_V) {
        *reason = u[0] > 0.0 ? ${PREFIX}_LOW_VOLTAGE : ${PREFIX}_HIGH_VOLTAGE;
        count++;
    }
    for (int i = 0; i < LIMITS; i++) {
        if (seen[3 + i] <= 0.0 && !count++) *reason = ${PREFIX}_PARTICLE_EMPTY + i;
    }
    return count + 2 * !isfinite(seen[0] + seen[1] + seen[2]);
}

static int is_temperature(double kelvin)
{
    return kelvin >= 150.0 && kelvin <= 500.0;
}

void ${prefix}_init(${prefix}_state *state, double soc, double temperature_K)
{
    const double *row = charges + GIVEN * find(charges, $charge_rows - 1, GIVEN, soc);
    const double share = (soc - row[0]) / (row[GIVEN] - row[0]);
    double given[GIVEN];
    if (!state) return;
    given[0] = temperature_K;
    for (int i = 1; i < GIVEN; i++) given[i] = row[i] + share * (row[GIVEN + i] - row[i]);
    start(given, state->y);
    state->soc = soc >= 0.0 && soc <= 1.0 && is_temperature(temperature_K) ? soc : NAN;
    state->current_A = 0.0;
    state->ambient_K = 0.0; /* which no step has, so the first one settles the unknowns */
}

int ${prefix}_step(${prefix}_state *state, double current_A, double ambient_K, double dt_s,
    ${prefix}_outputs *out)
{
    const double u[2] = {current_A, ambient_K};
    double y[N], next[N], seen[3 + LIMITS], left = dt_s, h = dt_s;
    int reason = ${PREFIX}_NOT_SOLVED;

    if (!state || !out || !isfinite(state->soc + current_A + dt_s) || dt_s < 0.0
        || !is_temperature(ambient_K)) return ${PREFIX}_BAD_INPUT;
    copy(y, state->y, N);
    if ((current_A != state->current_A || ambient_K != state->ambient_K) && !settle(y, u)) {
        look(state->y, u, seen, &reason);
        return reason;
    }
    if (left == 0.0 && look(y, u, seen, &reason)) return reason;

    for (int part = 0; left > 0.0; part++) {
        double error;
        int passed = 2;
        if (part == ${PREFIX}_MAX_PARTS) {
            look(y, u, seen, &reason);
            return reason;
        }
        if (h > 0.95 * left) h = left;
        error = advance(y, u, h, next);
        /* A jump in the current stirs the fastest modes, whose error the estimate understates. */
        if (left == dt_s && current_A != state->current_A) error *= 10.0;
        if (error <= 1.0 && settle(next, u)) passed = look(next, u, seen, &reason);
        if (passed == 1) return reason;
        if (passed) { /* too coarse, or past several limits, of which the first is wanted */
            h *= error > 1.0 && error < 100.0 ? 0.8 / cbrt(error) : error <= 1.0 ? 0.5 : 0.15;
            continue;
        }
        copy(y, next, N);
        left -= h;
        if (left > 0.0) h *= error > 0.008 ? 0.8 / cbrt(error) : 4.0;
    }

    copy(state->y, y, N);
    state->soc -= current_A * dt_s / (3600.0 * ${PREFIX}_CAPACITY_AH);
    state->current_A = current_A;
    state->ambient_K = ambient_K;
    out->voltage_V = seen[0];
    out->temperature_K = seen[1];
    out->anode_potential_V = seen[2];
    out->soc = state->soc;
    return ${PREFIX}_OK;
}
