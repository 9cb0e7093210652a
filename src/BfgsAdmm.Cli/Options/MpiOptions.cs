using System.CommandLine;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Mpi;

namespace BfgsAdmm.Cli.Options;

/// <summary>Whether the processes that a launcher starts work together.</summary>
internal sealed class MpiOptions(Command command)
{
    public const string Flag = "--mpi";

    private readonly Option<bool> mpi = command.Switch(Flag,
        "Share the solve between the ranks of mpirun or srun. {rank} in a file name stands for each rank's number.");
    private readonly Option<bool> independent =
        command.Switch("--independent", "Under mpirun or srun, let each process run a fit of its own.");

    public int Run(ParseResult parsed, Func<Job, int> work) =>
        (parsed.GetValue(mpi), parsed.GetValue(independent)) switch
        {
            (true, true) => throw new BadInputException($"{mpi.Name} and {independent.Name} contradict each other."),
            (true, false) => Job.RunOnAllRanks(work),
            (false, false) when Launch.Current is { LeastSize: > 1 } launch && !Launch.IsFromSlurmShell =>
                throw new BadInputException(
                $"A launcher started several processes ({launch.Evidence}), and each would run the whole fit. "
                + $"Add {mpi.Name} to share one fit, or {independent.Name} if separate fits are meant."),
            _ => Job.RunAlone(work),
        };
}
