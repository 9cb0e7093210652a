/* Stands in for loader/processor.c. */
#include "../loader/processor.h"

int highest_level(void) { return 0; }
