#include "host.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_MODULES = 4096 };

#ifdef _WIN32
#include <windows.h>
/* After windows.h. */
#include <psapi.h>
#define FIND(module, name) GetProcAddress((HMODULE)(module), name)
typedef FARPROC Symbol;
#else
#include <dlfcn.h>
#include <link.h>
#define FIND dlsym
typedef void *Symbol;
#endif

/* Visits the module if it has all of GDAL's functions that we need. */
static int visit_module(void *module, int (*visit)(const Host *host)) {
    Host host = {0};
    Symbol symbol;
#define LOOK_UP(result, name, parameters) \
    symbol = FIND(module, #name);         \
    if (!symbol) return 0;                \
    memcpy(&host.name, &symbol, sizeof symbol);
    GDAL_FUNCTIONS(LOOK_UP)
    symbol = FIND(module, "VSIGetPathSpecificOption");
    memcpy(&host.VSIGetPathSpecificOption, &symbol, sizeof symbol);
    return visit(&host);
}

#ifdef _WIN32
int for_each_host(int (*visit)(const Host *host)) {
    HMODULE modules[MOST_MODULES];
    HMODULE self;
    DWORD bytes = 0;
    int sum = 0;
    /* Pin this library in memory, since GDAL keeps our callbacks for ever. */
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, L"",
                       &self);
    if (!K32EnumProcessModules(GetCurrentProcess(), modules, sizeof modules, &bytes)) return 0;
    for (size_t i = 0; i < bytes / sizeof *modules && i < MOST_MODULES; i++)
        sum += visit_module(modules[i], visit);
    return sum;
}
#else
/* The loaded libraries that have "gdal" in their path. */
typedef struct {
    char *paths[MOST_MODULES];
    size_t count;
} Libraries;

static int note_library(struct dl_phdr_info *module, size_t size, void *user) {
    Libraries *libraries = user;
    (void)size;
    if (libraries->count == MOST_MODULES - 1) return 1;
    if (!strstr(module->dlpi_name, "gdal")) return 0;
    char *path = strdup(module->dlpi_name);
    if (path) libraries->paths[libraries->count++] = path;
    return 0;
}

/* Wheels load their GDAL privately and under another name, so each library is asked by itself. */
int for_each_host(int (*visit)(const Host *host)) {
    Libraries libraries = {.count = 0};
    int sum = visit_module(RTLD_DEFAULT, visit);
    dl_iterate_phdr(note_library, &libraries);
    for (size_t i = 0; i < libraries.count; i++) {
        void *module = dlopen(libraries.paths[i], RTLD_LAZY | RTLD_NOLOAD);
        if (module) {
            sum += visit_module(module, visit);
            dlclose(module);
        }
        free(libraries.paths[i]);
    }
    return sum;
}
#endif
