/*
 * Preloaded into a program, this makes the folders named "folded" ignore case. As on some network file systems, each
 * spelling has an inode number of its own.
 */
#define _GNU_SOURCE
#include <ctype.h>
#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define FOLDED(path) fold(path, (char[PATH_MAX]){0})

static const char *fold(const char *path, char *copy)
{
    snprintf(copy, PATH_MAX, "%s", path);
    for (char *at = strstr(copy, "folded/"); at && *at; at++) {
        *at = (char)tolower((unsigned char)*at);
    }

    return copy;
}

int open64(const char *path, int flags, mode_t mode) { return NEXT(open64)(FOLDED(path), flags, mode); }

int unlink(const char *path) { return NEXT(unlink)(FOLDED(path)); }

int rename(const char *from, const char *to) { return NEXT(rename)(FOLDED(from), FOLDED(to)); }

int stat64(const char *path, struct stat64 *found) { return NEXT(stat64)(FOLDED(path), found); }

int lstat64(const char *path, struct stat64 *found) { return NEXT(lstat64)(FOLDED(path), found); }

/* What programs built for a glibc before 2.33 call. */
int __xstat64(int version, const char *path, struct stat64 *found) { return (void)version, stat64(path, found); }

int __lxstat64(int version, const char *path, struct stat64 *found) { return (void)version, lstat64(path, found); }

int statx(int folder, const char *path, int flags, unsigned fields, struct statx *found)
{
    const char *real = FOLDED(path);
    int result = NEXT(statx)(folder, real, flags, fields, found);
    found->stx_ino += strcmp(real, path) != 0 ? 1ULL << 60 : 0;
    return result;
}
