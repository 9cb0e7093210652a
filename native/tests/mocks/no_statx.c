/* Preloaded into a program, this is a container that forbids statx. */
#include <errno.h>

int statx(void)
{
    errno = EPERM;
    return -1;
}
