/* The bfgs-admm command. It runs in the part for this processor, which lies beside it or in ../lib. */
#define _GNU_SOURCE
#include "../loader/part.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int find_folder(char *folder, size_t capacity)
{
    char self[PATH_MAX];
    if (!realpath("/proc/self/exe", self)) {
        return 0;
    }

    *strrchr(self, '/') = '\0';
    snprintf(folder, capacity, "%s/libbfgs_admm.so", self);
    int is_beside = access(folder, F_OK) == 0;
    snprintf(folder, capacity, is_beside ? "%s" : "%s/../lib", self);
    return 1;
}

int main(int count, char **arguments)
{
    char folder[PATH_MAX + 32], error[ERROR_CAPACITY] = "The command cannot find its folder without /proc.";
    struct part part;
    if (!find_folder(folder, sizeof folder) || load_part(&part, folder, 0, error) != BFGS_ADMM_OK) {
        fprintf(stderr, "bfgs-admm: error: %s\n", error);
        return EXIT_FAILURE;
    }

    return part.command(count - 1, arguments + 1);
}
