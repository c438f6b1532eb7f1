/* Preloaded, this makes every disk behave as the words in the variable DISK say. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int disk_is(const char *word) { return strstr(getenv("DISK"), word) != NULL; }

static int fail(int cause) {
    errno = cause;
    return -1;
}

/* Another program makes the file, unless it is there, just before we give it its name. */
static void race(int folder, const char *name) {
    if (!disk_is("raced")) return;
    const int file = REAL(openat)(folder, name, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (file < 0) return;
    if (write(file, "theirs", 6) != 6) abort();
    close(file);
    close(creat("raced", 0666));
}

/* None of these disks has files without a name. */
int openat(int folder, const char *name, int flags, ...) {
    if ((flags & O_TMPFILE) == O_TMPFILE) return fail(EOPNOTSUPP);
    va_list list;
    va_start(list, flags);
    const mode_t mode = flags & O_CREAT ? va_arg(list, mode_t) : 0;
    va_end(list);
    return REAL(openat)(folder, name, flags, mode);
}

int flock(int file, int operation) {
    const int is_read_only = (fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY;
    if (disk_is("nfs") && (operation & LOCK_EX) && is_read_only) return fail(EBADF);
    const int result = REAL(flock)(file, operation);
    return result < 0 && disk_is("smb") ? fail(EACCES) : result;
}

int linkat(int from_folder, const char *from, int folder, const char *name, int flags) {
    if (disk_is("no-links")) return fail(EPERM);
    race(folder, name);
    return REAL(linkat)(from_folder, from, folder, name, flags);
}

int renameat(int from_folder, const char *from, int folder, const char *name) {
    race(folder, name);
    return REAL(renameat)(from_folder, from, folder, name);
}

long syscall(long number, ...) {
    long given[6];
    va_list list;
    va_start(list, number);
    for (int i = 0; i < 6; i++) given[i] = va_arg(list, long);
    va_end(list);
    if (number == SYS_renameat2) {
        if (disk_is("no-flags")) return fail(EINVAL);
        race((int)given[2], (const char *)given[3]);
    }
    return REAL(syscall)(number, given[0], given[1], given[2], given[3], given[4], given[5]);
}
