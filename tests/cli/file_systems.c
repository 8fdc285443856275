/* Preloaded into the command, this gives a local disk the habit of another file system.
   HABIT names it. See file_systems.rs. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

static int has(const char *habit) {
    return strstr(getenv("HABIT"), habit) != NULL;
}

static int fail(int code) {
    errno = code;
    return -1;
}

/* The server has no room for what was written to this file, and has not said so yet. */
static int owes_an_error(int fd) {
    struct stat file;
    return has("late-error") && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY &&
           fstat(fd, &file) == 0 && S_ISREG(file.st_mode) && file.st_size > 0;
}

int close(int fd) {
    int (*next)(int) = dlsym(RTLD_NEXT, "close");
    int is_lost = owes_an_error(fd) && ftruncate(fd, 0) == 0;
    int result = next(fd);
    return is_lost ? fail(EDQUOT) : result;
}

/* The standard library's sync comes here, and rustix's goes straight to the kernel. So this
   stands for F_FULLFSYNC on macOS. */
int fsync(int fd) {
    int (*next)(int) = dlsym(RTLD_NEXT, "fsync");
    if (has("no-full-sync")) return fail(ENOTSUP);
    return owes_an_error(fd) ? fail(EDQUOT) : next(fd);
}

int futimens(int fd, const struct timespec times[2]) {
    int (*next)(int, const struct timespec *) = dlsym(RTLD_NEXT, "futimens");
    return has("no-times") ? fail(EPERM) : next(fd, times);
}

int fchmod(int fd, mode_t mode) {
    int (*next)(int, mode_t) = dlsym(RTLD_NEXT, "fchmod");
    if (has("chmod-drops-acl")) fremovexattr(fd, "user.nfs4_acl");
    return next(fd, mode);
}

int open64(const char *path, int flags, ...) {
    int (*next)(const char *, int, mode_t) = dlsym(RTLD_NEXT, "open64");
    int is_unnamed = (flags & O_TMPFILE) == O_TMPFILE;
    va_list rest;
    va_start(rest, flags);
    mode_t mode = is_unnamed || flags & O_CREAT ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    if (is_unnamed && has("no-unnamed-files")) return fail(EOPNOTSUPP);
    int fd = next(path, flags, mode);
    if (fd < 0 || !has("binding-locks")) return fd;
    if (flock(fd, LOCK_SH | LOCK_NB) == 0 && flock(fd, LOCK_UN) == 0) return fd;
    close(fd);
    return fail(EACCES);
}
