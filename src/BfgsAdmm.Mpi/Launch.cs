using System.Globalization;

namespace BfgsAdmm.Mpi;

internal enum MpiFamily
{
    OpenMpi,
    Mpich,
}

/// <summary>What a launcher such as mpirun or srun told this process through its environment.</summary>
/// <param name="Evidence">The variable that shows it, with its value.</param>
/// <param name="Rank">This process's number.</param>
/// <param name="LeastSize">The number of processes, or a lower bound where the launcher does not say.</param>
/// <param name="Family">The MPI that usually goes with the launcher.</param>
internal sealed record Launch(string Evidence, int Rank, int LeastSize, MpiFamily? Family)
{
    // The innermost launcher comes first: mpirun inside a Slurm job starts its daemons as a step.
    // SLURM_NTASKS is no evidence, because a batch script has it too.
    private static readonly (string Size, string Rank, MpiFamily? Family)[] Variables =
    [
        ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", MpiFamily.OpenMpi),
        ("PMI_SIZE", "PMI_RANK", MpiFamily.Mpich),
        ("MPI_LOCALNRANKS", "PMI_ID", MpiFamily.Mpich),
        ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", null),
    ];

    /// <summary>Null when no launcher started this process.</summary>
    public static Launch? Current { get; } = Detect();

    /// <summary>
    /// Whether this is a command typed into the shell of <c>srun --pty</c>. That shell is task 0 of a step and hands
    /// its variables down, though no other task runs the command.
    /// </summary>
    public static bool IsFromSlurmShell =>
        Number("SLURM_PTY_PORT") is not null && Current is { Rank: 0 }
        && Number("SLURM_TASK_PID") != Environment.ProcessId
        && Number("OMPI_COMM_WORLD_SIZE") is null && Number("MPI_LOCALNRANKS") is null;

    private static Launch? Detect()
    {
        foreach ((string sizeName, string rankName, MpiFamily? family) in Variables)
        {
            if (Number(sizeName) is int size && Number(rankName) is int rank)
            {
                return new Launch($"{sizeName}={size}", rank, size, family);
            }
        }

        // PMIx publishes no size, so its rank 0 cannot tell that it has company.
        return Number("PMIX_RANK") is int pmixRank
            ? new Launch($"PMIX_RANK={pmixRank}", pmixRank, pmixRank + 1, MpiFamily.OpenMpi)
            : null;
    }

    private static int? Number(string variable) =>
        int.TryParse(
            Environment.GetEnvironmentVariable(variable), NumberStyles.None, CultureInfo.InvariantCulture,
            out int number)
            ? number
            : null;
}
