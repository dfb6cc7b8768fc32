/* The model as an FMU for co-simulation, by FMI 2.0. It spells out that standard's few types, and
 * so builds without its headers. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "${prefix}_model.c"

#ifdef FMI2_FUNCTION_PREFIX
#define JOINED(a, b) a##b
#define JOIN(a, b) JOINED(a, b)
#define NAME(name) JOIN(FMI2_FUNCTION_PREFIX, name)
#else
#define NAME(name) name
#endif
#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED
#endif

enum { OK, WARNING, DISCARD, FAULT };
enum { CURRENT, AMBIENT, VOLTAGE, TEMPERATURE, ANODE, SOC, START_SOC, START_TEMPERATURE, VALUES };
enum { LAST_SUCCESSFUL_TIME = 2, TERMINATED = 3 };

typedef void (*Logger)(void *, const char *, int, const char *, const char *, ...);
typedef struct {
    Logger logger;
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    void (*step_finished)(void *, int);
    void *environment;
} Callbacks;

typedef struct {
    ${prefix}_state cell;
    double values[VALUES], time;
    int running, stopped;
} State;

typedef struct {
    State now;
    Logger logger;
    void *environment;
    char name[128];
} Instance;

static const char *const reasons[] = {"", "An input is NaN or out of range",
    "The voltage is at its lower cut-off", "The voltage is at its upper cut-off",
    "A particle is empty", "A particle is full", "The electrolyte is dry", "The pores are closed",
    "The step could not be solved"};

static int report(Instance *own, int status, const char *text)
{
    const char *category = status == DISCARD ? "logStatusDiscard" : "logStatusError";
    if (own && own->logger) own->logger(own->environment, own->name, status, category, "%s.", text);
    return status;
}

static int step(State *now, double current_A, double dt_s)
{
    ${prefix}_outputs out;
    const int result = ${prefix}_step(&now->cell, current_A, now->values[AMBIENT], dt_s, &out);
    if (result) return result;
    now->values[VOLTAGE] = out.voltage_V;
    now->values[TEMPERATURE] = out.temperature_K;
    now->values[ANODE] = out.anode_potential_V;
    now->values[SOC] = out.soc;
    return 0;
}

/* Until the first step, the outputs are those of the cell at rest. */
static int begin(Instance *own)
{
    State *now = &own->now;
    int result;
    ${prefix}_init(&now->cell, now->values[START_SOC], now->values[START_TEMPERATURE]);
    result = step(now, 0.0, 0.0);
    return result ? report(own, FAULT, reasons[result]) : OK;
}

EXPORTED const char *NAME(fmi2GetTypesPlatform)(void) { return "default"; }
EXPORTED const char *NAME(fmi2GetVersion)(void) { return "2.0"; }

EXPORTED int NAME(fmi2Reset)(Instance *own)
{
    memset(&own->now, 0, sizeof own->now);
    own->now.values[AMBIENT] = $ambient;
    own->now.values[START_SOC] = $soc;
    own->now.values[START_TEMPERATURE] = $temperature;
    return OK;
}

EXPORTED void *NAME(fmi2Instantiate)(const char *name, int type, const char *guid,
    const char *resources, const Callbacks *callbacks, int visible, int logging)
{
    Instance *own = (Instance *)calloc(1, sizeof *own);
    (void)resources, (void)visible, (void)logging;
    if (!own) return NULL;
    strncpy(own->name, name ? name : "", sizeof own->name - 1);
    own->logger = callbacks ? callbacks->logger : NULL;
    own->environment = callbacks ? callbacks->environment : NULL;
    if (type != 1 || !guid || strcmp(guid, "$guid")) {
        report(own, FAULT, "This binary is for co-simulation, with its own modelDescription.xml");
        free(own);
        return NULL;
    }
    NAME(fmi2Reset)(own);
    return own;
}

EXPORTED void NAME(fmi2FreeInstance)(Instance *own) { free(own); }

EXPORTED int NAME(fmi2SetupExperiment)(Instance *own, int has_tolerance, double tolerance,
    double start_time, int has_stop, double stop_time)
{
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop_time;
    own->now.time = start_time;
    return OK;
}

EXPORTED int NAME(fmi2ExitInitializationMode)(Instance *own)
{
    own->now.running = 1;
    return begin(own);
}

EXPORTED int NAME(fmi2GetReal)(Instance *own, const unsigned *which, size_t count, double *values)
{
    if (!own->now.running && begin(own)) return FAULT;
    for (size_t i = 0; i < count; i++) {
        if (which[i] >= VALUES) return report(own, FAULT, "There is no such variable");
        values[i] = own->now.values[which[i]];
    }
    return OK;
}

EXPORTED int NAME(fmi2SetReal)(Instance *own, const unsigned *which, size_t count,
    const double *values)
{
    for (size_t i = 0; i < count; i++) {
        const int is_start = which[i] == START_SOC || which[i] == START_TEMPERATURE;
        if (which[i] > AMBIENT && !(is_start && !own->now.running)) {
            return report(own, FAULT, "Only the inputs, and the start before the run, can be set");
        }
        own->now.values[which[i]] = values[i];
    }
    return OK;
}

/* A step that meets a limit changes nothing, and asks to end the run. */
EXPORTED int NAME(fmi2DoStep)(Instance *own, double time, double dt_s, int no_return)
{
    State next = own->now;
    const double parts = dt_s > 60.0 && dt_s < 1e9 ? ceil(dt_s / 60.0) : 1.0;
    (void)no_return;
    for (double done = 0.0; done < parts; done++) {
        const int result = step(&next, next.values[CURRENT], dt_s / parts);
        if (result) {
            own->now.stopped = 1;
            return report(own, result == ${PREFIX}_BAD_INPUT ? FAULT : DISCARD, reasons[result]);
        }
    }
    next.time = time + dt_s;
    next.stopped = 0;
    own->now = next;
    return OK;
}

EXPORTED int NAME(fmi2GetRealStatus)(Instance *own, int kind, double *value)
{
    *value = own->now.time;
    return kind == LAST_SUCCESSFUL_TIME ? OK : DISCARD;
}

EXPORTED int NAME(fmi2GetBooleanStatus)(Instance *own, int kind, int *value)
{
    *value = own->now.stopped;
    return kind == TERMINATED ? OK : DISCARD;
}

EXPORTED int NAME(fmi2GetFMUstate)(Instance *own, void **kept)
{
    if (!*kept && !(*kept = malloc(sizeof(State)))) return report(own, FAULT, "Out of memory");
    *(State *)*kept = own->now;
    return OK;
}

EXPORTED int NAME(fmi2SetFMUstate)(Instance *own, void *kept)
{
    own->now = *(State *)kept;
    return OK;
}

EXPORTED int NAME(fmi2FreeFMUstate)(Instance *own, void **kept)
{
    (void)own;
    free(*kept);
    *kept = NULL;
    return OK;
}

/* The rest of the standard's functions have nothing to do here. */
#define IDLE(name, status) EXPORTED int NAME(name)(Instance *own) { (void)own; return status; }
#define NO_SUCH(name) EXPORTED int NAME(name)(Instance *own, const unsigned *which, size_t count) \
    { (void)which; return count ? report(own, FAULT, "All variables are real") : OK; }
IDLE(fmi2SetDebugLogging, OK)
IDLE(fmi2EnterInitializationMode, OK)
IDLE(fmi2Terminate, OK)
IDLE(fmi2GetStatus, DISCARD)
IDLE(fmi2GetIntegerStatus, DISCARD)
IDLE(fmi2GetStringStatus, DISCARD)
IDLE(fmi2CancelStep, FAULT)
IDLE(fmi2SerializedFMUstateSize, FAULT)
IDLE(fmi2SerializeFMUstate, FAULT)
IDLE(fmi2DeSerializeFMUstate, FAULT)
IDLE(fmi2GetDirectionalDerivative, FAULT)
IDLE(fmi2SetRealInputDerivatives, FAULT)
IDLE(fmi2GetRealOutputDerivatives, FAULT)
NO_SUCH(fmi2GetInteger)
NO_SUCH(fmi2GetBoolean)
NO_SUCH(fmi2GetString)
NO_SUCH(fmi2SetInteger)
NO_SUCH(fmi2SetBoolean)
NO_SUCH(fmi2SetString)
