/* The part of GDAL's C API that we use, found at run time in whichever GDAL is loaded. */
#ifndef INGR_VSI_HOST_H
#define INGR_VSI_HOST_H

/* GDAL's VSIStatBufL is glibc's struct stat64, which on 32 bits is larger than the plain struct
 * stat. This makes the two alike, but only ahead of all system headers: include this file first. */
#ifndef _WIN32
#undef _FILE_OFFSET_BITS
#define _FILE_OFFSET_BITS 64
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#endif

#include <stddef.h>
#include <stdint.h>
#include <sys/stat.h>

#ifdef _WIN32
typedef struct _stat64 FileStatus;
#else
typedef struct stat FileStatus;
#endif
typedef char HostHeaderCameFirst[sizeof((FileStatus *)0)->st_size == 8 ? 1 : -1];

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

/* For CPLCreateOrAcquireMutex, as in GDAL's own code. */
enum { LOCK_TIMEOUT_SECONDS = 1000 };

/* GDAL's constants. */
enum { CE_WARNING = 2, CE_FAILURE = 3 };
enum { CPLE_APP_DEFINED = 1, CPLE_FILE_IO = 3, CPLE_OPEN_FAILED = 4, CPLE_NO_WRITE_ACCESS = 8 };
enum { STAT_EXISTS = 1, STAT_NATURE = 2, STAT_SIZE = 4 };

/* The start of GDAL's struct, as 3.0 has it. Later versions add to its end. */
typedef struct {
    void *user;
    int (*stat)(void *user, const char *name, FileStatus *status, int flags);
    /* Never set this: GDAL then skips it, and deletes the real file of that name. */
    void *unlink;
    void *rename;
    void *mkdir;
    void *rmdir;
    void *read_dir;
    void *(*open)(void *user, const char *name, const char *access);
    uint64_t (*tell)(void *file);
    int (*seek)(void *file, uint64_t offset, int whence);
    size_t (*read)(void *file, void *buffer, size_t size, size_t count);
    void *read_multi_range;
    void *get_range_status;
    int (*eof)(void *file);
    void *write;
    int (*flush)(void *file);
    void *truncate;
    int (*close)(void *file);
} Callbacks;

#define GDAL_FUNCTIONS(F)                                              \
    F(Callbacks *, VSIAllocFilesystemPluginCallbacksStruct, (void))    \
    F(int, VSIInstallPluginHandler, (const char *, const Callbacks *)) \
    F(char **, VSIGetFileSystemsPrefixes, (void))                      \
    F(void *, VSIFOpenL, (const char *, const char *))                 \
    F(int, VSIFCloseL, (void *))                                       \
    F(int, VSIFSeekL, (void *, uint64_t, int))                         \
    F(uint64_t, VSIFTellL, (void *))                                   \
    F(size_t, VSIFReadL, (void *, size_t, size_t, void *))             \
    F(int, VSIStatExL, (const char *, FileStatus *, int))              \
    F(char **, VSIReadDirEx, (const char *, int))                      \
    F(void, CSLDestroy, (char **))                                     \
    F(const char *, CPLGetDirname, (const char *))                     \
    F(const char *, CPLGetFilename, (const char *))                    \
    F(const char *, CPLGetConfigOption, (const char *, const char *))  \
    F(int, CPLTestBoolean, (const char *))                             \
    F(int, CPLGetNumCPUs, (void))                                      \
    F(int64_t, CPLGetPID, (void))                                      \
    F(int, VSIFEofL, (void *))                                         \
    F(int64_t, GDALGetCacheMax64, (void))                              \
    F(int, CPLCreateOrAcquireMutex, (void **, double))                 \
    F(void, CPLReleaseMutex, (void *))                                 \
    F(void, CPLError, (int, int, const char *, ...))

/* One GDAL in this process: its functions, and what we keep for it. */
typedef struct {
#define DECLARE(result, name, parameters) result(*name) parameters;
    GDAL_FUNCTIONS(DECLARE)
#undef DECLARE
    /* NULL before GDAL 3.6. */
    const char *(*VSIGetPathSpecificOption)(const char *, const char *, const char *);
    /* The views that are open in it, and their lock. */
    struct View *views;
    void *mutex;
    /* The warnings and errors since they were last taken, and their lock. */
    char *messages;
    size_t messages_length;
    void *messages_mutex;
    /* What follow_gdal_cache chose last. */
    uint64_t cache_limit;
} Host;

/* Calls `visit` for each GDAL in the process, maybe twice, and returns the sum of its results. */
int for_each_host(int (*visit)(const Host *host));

#endif
