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

static int visit_module(void *module, int (*visit)(const Host *host)) {
    Host host = {0};
    Symbol symbol;
#define LOOK_UP(result, name, parameters)          \
    if (!(symbol = FIND(module, #name))) return 0; \
    memcpy(&host.name, &symbol, sizeof symbol);
    GDAL_FUNCTIONS(LOOK_UP)
    symbol = FIND(module, "VSIGetPathSpecificOption");
    memcpy(&host.VSIGetPathSpecificOption, &symbol, sizeof symbol);
    return visit(&host);
}

#ifdef _WIN32
int for_each_host(int (*visit)(const Host *host)) {
    HMODULE modules[MOST_MODULES], self;
    DWORD bytes = 0;
    int sum = 0;
    /* GDAL keeps our callbacks for ever. */
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, L"",
                       &self);
    if (!K32EnumProcessModules(GetCurrentProcess(), modules, sizeof modules, &bytes)) return 0;
    for (size_t i = 0; i < bytes / sizeof *modules && i < MOST_MODULES; i++)
        sum += visit_module(modules[i], visit);
    return sum;
}
#else
static int note_name(struct dl_phdr_info *module, size_t size, void *next) {
    char ***names = next;
    (void)size;
    if (**names) return 1;
    if (strstr(module->dlpi_name, "gdal") && (**names = strdup(module->dlpi_name))) ++*names;
    return 0;
}

/* Wheels load their GDAL privately and under another name, so each library is asked by itself. */
int for_each_host(int (*visit)(const Host *host)) {
    char *names[MOST_MODULES] = {[MOST_MODULES - 1] = ""}, **end = names;
    int sum = visit_module(RTLD_DEFAULT, visit);
    dl_iterate_phdr(note_name, &end);
    for (char **name = names; name < end; name++) {
        void *module = dlopen(*name, RTLD_LAZY | RTLD_NOLOAD);
        if (module) {
            sum += visit_module(module, visit);
            dlclose(module);
        }
        free(*name);
    }
    return sum;
}
#endif
