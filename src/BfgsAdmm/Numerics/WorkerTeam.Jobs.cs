using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>Numbered items of work. Unlike a closure, a job can hold spans and needs no allocation.</summary>
internal interface IJob
{
    void Run(int item);
}

/// <summary>A loop over the coordinates of some vectors, in pieces that fit the first-level cache.</summary>
internal interface ISweep
{
    /// <summary>
    /// How many of the leading totals are maxima, of values that are not negative. The rest are sums.
    /// </summary>
    static virtual int Maxima => 0;

    void Run(int first, int count, Span<double> totals);
}

internal sealed unsafe partial class WorkerTeam
{
    private const int SweepPiece = 2048;
    private const int MostSweepParts = 64;

    private Action<int>? runBorrowedJob;
    private delegate*<void*, int, void> runItem;
    private void* borrowedJob;

    /// <summary>
    /// Once this is cancelled, Gram matrices and factors may be left unfinished: nobody will use them.
    /// </summary>
    public CancellationToken Abandonment { get; set; }

    public bool IsAbandoning => Abandonment.IsCancellationRequested;

    /// <inheritdoc cref="For(int, Action{int})"/>
    public void For<TJob>(int count, TJob items)
        where TJob : struct, IJob, allows ref struct
    {
        if (count <= 1 || running)
        {
            for (int i = 0; i < count; i++)
            {
                items.Run(i);
            }

            return;
        }

        // The job stays on this thread's stack until all items are done. A team of one runs nested loops through here.
        var outerItem = runItem;
        void* outerJob = borrowedJob;
        runItem = &RunItem<TJob>;
        borrowedJob = Unsafe.AsPointer(ref items);
        try
        {
            For(count, runBorrowedJob ??= item => runItem(borrowedJob, item));
        }
        finally
        {
            runItem = outerItem;
            borrowedJob = outerJob;
        }
    }

    /// <summary>Runs a sweep. The pieces depend on the length alone and their totals are joined in order.</summary>
    public void Sweep<TSweep>(int length, TSweep sweep, Span<double> totals = default)
        where TSweep : struct, ISweep, allows ref struct
    {
        totals.Clear();
        int parts = Math.Min((length + SweepPiece - 1) / SweepPiece, MostSweepParts);
        if (parts <= 1)
        {
            sweep.Run(0, length, totals);
            return;
        }

        int stride = Simd.RoundUp(totals.Length);
        Span<double> shares = stackalloc double[parts * stride];
        shares.Clear();
        For(parts, new SweepPart<TSweep>(sweep, length, parts, shares, totals.Length));
        for (int part = 0; part < parts; part++)
        {
            for (int i = 0; i < totals.Length; i++)
            {
                double share = shares[(part * stride) + i];
                totals[i] = i < TSweep.Maxima ? Math.Max(totals[i], share) : totals[i] + share;
            }
        }
    }

    private static void RunItem<TJob>(void* items, int item)
        where TJob : struct, IJob, allows ref struct => Unsafe.AsRef<TJob>(items).Run(item);

    private readonly ref struct SweepPart<TSweep>(TSweep sweep, int length, int parts, Span<double> shares, int width)
        : IJob
        where TSweep : struct, ISweep, allows ref struct
    {
        private readonly TSweep sweep = sweep;
        private readonly Span<double> shares = shares;

        public void Run(int item)
        {
            TSweep own = sweep;
            for (long first = Start(item), end = Start(item + 1); first < end; first += SweepPiece)
            {
                own.Run((int)first, (int)Math.Min(SweepPiece, end - first),
                    shares.Slice(item * Simd.RoundUp(width), width));
            }
        }

        private long Start(int part) => part == parts ? length : ((long)length * part / parts) & -Simd.Padding;
    }
}
