/* Kills the process at the Nth call that changes a file or a name, where N is in KILL_AT. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static void count_call(void) {
    static atomic_int calls;
    const int number = atomic_fetch_add(&calls, 1) + 1;
    if (number == atoi(getenv("KILL_AT"))) raise(SIGKILL);
}

ssize_t write(int file, const void *bytes, size_t count) {
    count_call();
    return syscall(SYS_write, file, bytes, count);
}

int ftruncate64(int file, off64_t length) {
    const int result = (int)syscall(SYS_ftruncate, file, length);
    count_call();
    return result;
}

int rename(const char *from, const char *to) {
    count_call();
    return (int)syscall(SYS_renameat2, AT_FDCWD, from, AT_FDCWD, to, 0);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags) {
    count_call();
    return (int)syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
}
