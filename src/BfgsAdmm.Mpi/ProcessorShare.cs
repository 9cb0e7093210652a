using BfgsAdmm.Network;

namespace BfgsAdmm.Mpi;

/// <summary>Shares a node's processors among its ranks.</summary>
internal static class ProcessorShare
{
    private const string StatusFile = "/proc/self/status";

    /// <summary>A launcher may have bound each rank to processors of its own, so only ranks with the same ones share.</summary>
    public static int Of(Communicator communicator)
    {
        string? allowed = File.Exists(StatusFile) ? File.ReadLines(StatusFile).FirstOrDefault(line => line.StartsWith("Cpus_allowed:", StringComparison.Ordinal)) : null;
        double place = RankAgreement.Hash($"{Environment.MachineName} {allowed}");
        return Math.Max(1, Environment.ProcessorCount / communicator.Gather(place).Count(other => other == place));
    }
}
