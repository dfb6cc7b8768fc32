/* The model as an FMU for co-simulation, by FMI 2.0. Its functions' names start with ${prefix}_, as
 * those of a source must. Define DISABLE_PREFIX for a shared library. Without the standard's own
 * headers, it spells out the few types that it needs. */
#include <stdlib.h>
#include <string.h>

#if !defined FMI2_FUNCTION_PREFIX && !defined DISABLE_PREFIX && !defined FMI2_OVERRIDE_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX ${prefix}_
#endif
#ifdef __has_include
#if !__has_include("fmi2Functions.h")
#define NO_FMI_HEADERS
#endif
#endif

#ifndef NO_FMI_HEADERS
#include "fmi2Functions.h"
#define CALL(type, name) type name
#else
#define JOINED(a, b) a##b
#define JOIN(a, b) JOINED(a, b)
#ifdef FMI2_FUNCTION_PREFIX
#define CALL(type, name) type JOIN(FMI2_FUNCTION_PREFIX, name)
#elif defined _WIN32
#define CALL(type, name) __declspec(dllexport) type name
#else
#define CALL(type, name) __attribute__((visibility("default"))) type name
#endif
typedef enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error } fmi2Status;
typedef enum { fmi2CoSimulation = 1 } fmi2Type;
typedef enum { fmi2LastSuccessfulTime = 2, fmi2Terminated } fmi2StatusKind;
typedef void (*fmi2CallbackLogger)(void *, const char *, fmi2Status, const char *, const char *, ...);
typedef struct {
    fmi2CallbackLogger logger;
    void (*unused[3])(void);
    void *componentEnvironment;
} fmi2CallbackFunctions;
#endif

#include "${prefix}_model.c"

enum { $references, FIRST_FREE, VALUES = FIRST_FREE + ${PREFIX}_FREE_PARAMETERS };

typedef struct {
    ${prefix}_state cell;
    double values[VALUES], time, stop_time;
    int running, stopped;
} State;

typedef struct {
    State now;
    fmi2CallbackLogger logger;
    void *environment;
    int logs[4]; /* by status */
    char name[128];
} Instance;

/* Each variable's start, and its causality: input, output or parameter. */
static const double starts[VALUES] = {$starts};
static const char causality[] = "$causality";
static const char *const categories[] = {"", "logStatusWarning", "logStatusDiscard", "logStatusError"};
static const char *const reasons[] = {"", "An input or a parameter is NaN or out of range",
    "The voltage is at its lower cut-off", "The voltage is at its upper cut-off",
    "A particle is empty", "A particle is full", "The electrolyte is dry", "The pores are closed",
    "The step could not be solved", "The temperature is leaving the range of 150 to 500 K",
    "A mechanism is at its limit"};

#define NOW (((Instance *)self)->now)

static fmi2Status report(void *self, fmi2Status status, const char *text)
{
    const Instance *own = (Instance *)self;
    if (own && own->logger && own->logs[status]) {
        own->logger(own->environment, own->name, status, categories[status], "%s.", text);
    }
    return status;
}

static int step(State *now, double dt_s)
{
    double *v = now->values;
    const double outside_K = v[MEASURED_TEMPERATURE_K];
    const real ambient_K = (real)(ISOTHERMAL && outside_K != 0.0 ? outside_K : v[AMBIENT_K]);
    const int stops = now->running && v[STOP_AT_CUT_OFF] != 0.0;
    ${prefix}_outputs out;
    int result = 0;
    now->cell.lower_V = stops ? (real)v[LOWER_CUT_OFF_V] : -INFINITY;
    now->cell.upper_V = stops ? (real)v[UPPER_CUT_OFF_V] : INFINITY;
    if (!ISOTHERMAL && outside_K != 0.0) result = ${prefix}_set_temperature(&now->cell, (real)outside_K);
    if (!result) result = ${prefix}_step(&now->cell, (real)v[CURRENT_A], ambient_K, (real)dt_s, &out);
    if (result) return result;
    v[VOLTAGE_V] = out.voltage_V;
    v[TEMPERATURE_K] = outside_K != 0.0 ? outside_K : (double)out.temperature_K;
    v[ANODE_POTENTIAL_V] = out.anode_potential_V;
    v[SOC] = out.soc;
    v[HEAT_W] = out.heat_W;
    v[CUT_OFF] = (v[CURRENT_A] < 0.0 && v[VOLTAGE_V] >= v[UPPER_CUT_OFF_V])
        - (v[CURRENT_A] > 0.0 && v[VOLTAGE_V] <= v[LOWER_CUT_OFF_V]);
    return 0;
}

/* Until the first step, the outputs are those of the moment at which the current starts. */
static fmi2Status initialise(void *self)
{
    const double *v = NOW.values;
    ${prefix}_state rested;
    int result = 0;
    ${prefix}_init(&NOW.cell, (real)v[INITIAL_SOC], (real)v[INITIAL_TEMPERATURE_K]);
    for (int i = FIRST_FREE; i < VALUES && !result; i++) {
        if (v[i] != starts[i]) result = ${prefix}_set_parameter(&NOW.cell, i - FIRST_FREE, (real)v[i]);
    }
    if (!(v[LOWER_CUT_OFF_V] < v[UPPER_CUT_OFF_V])) result = ${PREFIX}_BAD_INPUT;
    rested = NOW.cell; /* from which the first step is still a jump */
    if (!result) result = step(&NOW, 0.0);
    NOW.cell = rested;
    return result ? report(self, fmi2Error, reasons[result]) : fmi2OK;
}

CALL(const char *, fmi2GetTypesPlatform)(void) { return "default"; }
CALL(const char *, fmi2GetVersion)(void) { return "2.0"; }
CALL(void, fmi2FreeInstance)(void *self) { free(self); }

static fmi2Status reset(void *self)
{
    memset(&NOW, 0, sizeof NOW);
    memcpy(NOW.values, starts, sizeof starts);
    NOW.stop_time = INFINITY;
    return fmi2OK;
}

CALL(fmi2Status, fmi2Reset)(void *self) { return reset(self); }

CALL(void *, fmi2Instantiate)(const char *name, fmi2Type type, const char *guid,
    const char *resources, const fmi2CallbackFunctions *callbacks, int visible, int logging)
{
    Instance *own = (Instance *)calloc(1, sizeof *own);
    (void)resources, (void)visible;
    if (!own) return NULL;
    strncpy(own->name, name ? name : "", sizeof own->name - 1);
    own->logger = callbacks ? callbacks->logger : NULL;
    own->environment = callbacks ? callbacks->componentEnvironment : NULL;
    for (int i = 1; i < 4; i++) own->logs[i] = logging;
    if (type != fmi2CoSimulation || !guid || strcmp(guid, "$guid")) {
        report(own, fmi2Error, "This binary is for co-simulation, with its own modelDescription.xml");
        free(own);
        return NULL;
    }
    reset(own);
    return own;
}

CALL(fmi2Status, fmi2SetDebugLogging)(void *self, int on, size_t count, const char *const *names)
{
    int named[4] = {0};
    for (size_t k = 0; k < count; k++) {
        int i = 3;
        while (i && strcmp(names[k], categories[i])) i--;
        if (!i) return report(self, fmi2Error, "There is no such category");
        named[i] = 1;
    }
    for (int i = 1; i < 4; i++) ((Instance *)self)->logs[i] = on && (named[i] || !count);
    return fmi2OK;
}

CALL(fmi2Status, fmi2SetupExperiment)(void *self, int has_tolerance, double tolerance,
    double start_time, int has_stop, double stop_time)
{
    (void)has_tolerance, (void)tolerance;
    NOW.time = start_time;
    if (has_stop) NOW.stop_time = stop_time;
    return fmi2OK;
}

CALL(fmi2Status, fmi2ExitInitializationMode)(void *self)
{
    const fmi2Status status = initialise(self);
    NOW.running = 1;
    return status;
}

CALL(fmi2Status, fmi2GetReal)(void *self, const unsigned *which, size_t count, double *values)
{
    if (!NOW.running && initialise(self)) return fmi2Error;
    for (size_t i = 0; i < count; i++) {
        if (which[i] >= VALUES) return report(self, fmi2Error, "There is no such variable");
        values[i] = NOW.values[which[i]];
    }
    return fmi2OK;
}

CALL(fmi2Status, fmi2SetReal)(void *self, const unsigned *which, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++) {
        const char kind = which[i] < VALUES ? causality[which[i]] : 'o';
        if (kind == 'o' || (kind == 'p' && NOW.running)) {
            return report(self, fmi2Error, "Only inputs, and parameters before the run, can be set");
        }
        NOW.values[which[i]] = values[i];
    }
    return fmi2OK;
}

/* Reaching a cut-off is a warning. A step that meets any other limit changes nothing, and asks to
 * end the run. A temperature from outside is set again each second. */
CALL(fmi2Status, fmi2DoStep)(void *self, double time, double dt_s, int no_return)
{
    State next = NOW;
    const double longest = next.values[MEASURED_TEMPERATURE_K] != 0.0 ? 1.0 : 60.0;
    const double parts = dt_s > longest && dt_s < 1e9 ? ceil(dt_s / longest) : 1.0;
    const double before = next.values[CUT_OFF];
    (void)no_return;
    if (time + dt_s > next.stop_time + 1e-6 * dt_s + 1e-12 * fabs(time)) {
        return report(self, fmi2Error, "The step goes past the stop time");
    }
    for (double done = 0.0; done < parts; done++) {
        const int result = step(&next, dt_s / parts);
        if (result) {
            NOW.stopped = 1;
            return report(self, result == ${PREFIX}_BAD_INPUT ? fmi2Error : fmi2Discard, reasons[result]);
        }
    }
    next.time = time + dt_s;
    next.stopped = 0;
    NOW = next;
    if (next.values[CUT_OFF] == before || next.values[CUT_OFF] == 0.0) return fmi2OK;
    return report(self, fmi2Warning, reasons[${PREFIX}_LOW_VOLTAGE + (next.values[CUT_OFF] > 0.0)]);
}

CALL(fmi2Status, fmi2GetRealStatus)(void *self, fmi2StatusKind kind, double *value)
{
    *value = NOW.time;
    return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

CALL(fmi2Status, fmi2GetBooleanStatus)(void *self, fmi2StatusKind kind, int *value)
{
    *value = NOW.stopped;
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

CALL(fmi2Status, fmi2GetFMUstate)(void *self, void **kept)
{
    if (!*kept && !(*kept = malloc(sizeof(State)))) return report(self, fmi2Error, "Out of memory");
    *(State *)*kept = NOW;
    return fmi2OK;
}

CALL(fmi2Status, fmi2SetFMUstate)(void *self, void *kept)
{
    NOW = *(State *)kept;
    return fmi2OK;
}

CALL(fmi2Status, fmi2FreeFMUstate)(void *self, void **kept)
{
    (void)self;
    free(*kept);
    *kept = NULL;
    return fmi2OK;
}

/* The rest of the standard's functions have nothing to do here. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif
#define SOME void *self, const unsigned *which, size_t count
#define NO_SUCH { return count ? report(self, fmi2Error, "All variables are real") : fmi2OK; }
#define UNABLE { return report(self, fmi2Error, "This FMU cannot do that"); }
CALL(fmi2Status, fmi2EnterInitializationMode)(void *self) { return fmi2OK; }
CALL(fmi2Status, fmi2Terminate)(void *self) { return fmi2OK; }
CALL(fmi2Status, fmi2GetStatus)(void *self, fmi2StatusKind k, fmi2Status *v) { return fmi2Discard; }
CALL(fmi2Status, fmi2GetIntegerStatus)(void *self, fmi2StatusKind k, int *v) { return fmi2Discard; }
CALL(fmi2Status, fmi2GetStringStatus)(void *self, fmi2StatusKind k, const char **v) { return fmi2Discard; }
CALL(fmi2Status, fmi2CancelStep)(void *self) UNABLE
CALL(fmi2Status, fmi2SerializedFMUstateSize)(void *self, void *kept, size_t *size) UNABLE
CALL(fmi2Status, fmi2SerializeFMUstate)(void *self, void *kept, char *bytes, size_t size) UNABLE
CALL(fmi2Status, fmi2DeSerializeFMUstate)(void *self, const char *bytes, size_t size, void **kept) UNABLE
CALL(fmi2Status, fmi2GetDirectionalDerivative)(SOME, const unsigned *known, size_t knowns,
    const double *seed, double *v) UNABLE
CALL(fmi2Status, fmi2SetRealInputDerivatives)(SOME, const int *orders, const double *v) UNABLE
CALL(fmi2Status, fmi2GetRealOutputDerivatives)(SOME, const int *orders, double *v) UNABLE
CALL(fmi2Status, fmi2GetInteger)(SOME, int *v) NO_SUCH
CALL(fmi2Status, fmi2GetBoolean)(SOME, int *v) NO_SUCH
CALL(fmi2Status, fmi2GetString)(SOME, const char **v) NO_SUCH
CALL(fmi2Status, fmi2SetInteger)(SOME, const int *v) NO_SUCH
CALL(fmi2Status, fmi2SetBoolean)(SOME, const int *v) NO_SUCH
CALL(fmi2Status, fmi2SetString)(SOME, const char *const *v) NO_SUCH
