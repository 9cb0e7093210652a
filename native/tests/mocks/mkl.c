/* Linked to another BLAS, this passes for a full MKL. */
#include <stdio.h>

void MKL_Get_Version_String(char *text, int length) { snprintf(text, (size_t)length, "Mock Version 2026.0-Product"); }
