/* Linked to MPICH, this adds the function by which an MPI 5 says whether it has the standard ABI. */
int MPI_Abi_get_version(int *major, int *minor)
{
    *major = MAJOR;
    *minor = MAJOR < 0 ? -1 : 0;
    return 0;
}
