using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>Ends a long computation in all processes at once, because one of them was asked to stop.</summary>
internal sealed class InterruptedException : Exception;

/// <summary>
/// Adds up the seconds that the cost model gives to Hessians and their products. Those are alike in all processes, so
/// they also say when all can stop to hear of a request to cancel.
/// </summary>
internal sealed class WorkMeter(Communicator communicator, WorkerTeam team, double wait = 0)
{
    /// <summary>The longest that work goes on without listening.</summary>
    public const double Attention = 0.05;

    // On slow links it goes on for this many times the wait that listening takes.
    private const double WaitsUnheard = 10;

    private readonly double attention = Math.Max(Attention, WaitsUnheard * wait);
    private CancellationToken? request;
    private double unheard;

    public double Spent { get; set; }

    /// <summary>The seconds of rounds and reviews too, but without messages. Nothing depends on it.</summary>
    public double Worked { get; set; }

    /// <summary>Lets a request interrupt what follows; null lets none.</summary>
    public void Listen(CancellationToken? cancellation) => (request, unheard) = (cancellation, 0);

    /// <exception cref="InterruptedException">Some process was asked to stop.</exception>
    public void Spend(double seconds)
    {
        (Spent, unheard) = (Spent + seconds, unheard + seconds);
        team.Abandonment = default;
        if (request is CancellationToken cancellation && unheard >= attention)
        {
            Span<double> asked = [cancellation.IsCancellationRequested ? 1 : 0];
            communicator.Max(asked);
            unheard = asked[0] == 0 ? 0 : throw new InterruptedException();
        }
    }

    /// <summary>
    /// Lets the dense kernels leave a long piece of work undone on request. <see cref="Spend"/> must follow with the
    /// same seconds before any result is used, or any message depends on one.
    /// </summary>
    public void Announce(double seconds) =>
        team.Abandonment = seconds >= attention ? request.GetValueOrDefault() : default;
}
