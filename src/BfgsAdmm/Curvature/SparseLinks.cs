using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// Which columns of the working set a <see cref="SparseMetric"/> couples: all, if their factor stays sparse, as with
/// nested categories; else the rare ones, whose near dependences are what a diagonal misses most; else none. It
/// follows from where the entries are alone, so metrics share it.
/// </summary>
internal sealed unsafe class SparseLinks
{
    /// <summary>The most pairs of entries that are formed, for each entry of the rows.</summary>
    public const double MostPairs = 8;

    // A column of more rows is nearly orthogonal to most others, and its many small entries spoil an incomplete factor.
    private const int RareRows = 16;

    // The most updates in a factorisation, for each entry of the rows.
    private const double MostWork = 64;

    private readonly SparseCholesky trial;
    private int version = -1;

    public SparseLinks(Arena arena, ICollectives network, Subspace space, ColumnProfile columns)
    {
        (Space, Network, Units) = (space, network, new ColumnUnits(arena, network, columns));
        (Rows, trial) = (new LinkedRows(arena, network, Units), new SparseCholesky(arena));
    }

    public Subspace Space { get; }

    public ICollectives Network { get; }

    public ColumnUnits Units { get; }

    public LinkedRows Rows { get; }

    /// <summary>Whether all columns are linked, and their factor is complete.</summary>
    public bool IsExact { get; private set; }

    /// <summary>The working set's entries, over all agents.</summary>
    public double Entries { get; private set; }

    public double WorkLimit => MostWork * Entries;

    public void Forget() => version = -1;

    /// <summary>Examines the working set, unless that has been done.</summary>
    public void Prepare()
    {
        if (version == Space.Version)
        {
            return;
        }

        Units.Find(Space);
        int rare = Units.CountUpTo(RareRows);
        (Entries, double pairs, double rarePairs) = Rows.CountPairs(Space, rare);
        IsExact = pairs <= MostPairs * Entries && FactorStaysSparse();
        if (!IsExact)
        {
            Rows.Link(Space, rarePairs <= MostPairs * Entries ? rare : 0);
        }

        version = Space.Version;
    }

    private bool FactorStaysSparse()
    {
        Rows.Link(Space, Units.Columns);
        using var zeros = new Scratch(Rows.Pairs);
        zeros.Span.Clear();
        return trial.Factor(Rows.Matrix(zeros.Pointer), exact: true, WorkLimit);
    }
}
