using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Mpi;

/// <summary>Shares a node's processors among its ranks.</summary>
internal static class ProcessorShare
{
    /// <summary>
    /// A launcher may have bound each rank to processors of its own, so only ranks with the same ones share.
    /// </summary>
    public static int Of(Communicator communicator)
    {
        double place = RankAgreement.Hash($"{Environment.MachineName} {JobProcessors.Find()}");
        return Math.Max(1, JobProcessors.Count / communicator.Gather(place).Count(other => other == place));
    }

    public static bool IsOneMachine(Communicator communicator) =>
        communicator.Gather(RankAgreement.Hash(Environment.MachineName)).Distinct().Count() == 1;
}
