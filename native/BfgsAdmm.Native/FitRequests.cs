using BfgsAdmm.Native.Structs;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native;

/// <summary>What a host wants of a fit besides its point: it is read before the fit, and written after.</summary>
internal interface IFitRequest
{
    Fitter Apply(Fitter fitter, Problem problem, Arena arena);

    void Answer(FitResult fit, PointShape shape);
}

internal sealed unsafe class PathRequest(CPath* path) : IFitRequest
{
    private CPath read;
    private int rows;

    public Fitter Apply(Fitter fitter, Problem problem, Arena arena)
    {
        (read, rows) = (Versioned.Read(path), problem.Shards.Sum(shard => shard.Count));
        return read.Apply(fitter, problem, arena);
    }

    public void Answer(FitResult fit, PointShape shape)
    {
        read.Fill(fit, shape, rows);
        Versioned.Write(read, path, read.Size);
    }
}

/// <param name="errors">Null if none are wanted.</param>
internal sealed unsafe class ErrorsRequest(CErrors* errors) : IFitRequest
{
    private CErrors read;

    public Fitter Apply(Fitter fitter, Problem problem, Arena arena) =>
        errors is null ? fitter : (read = Versioned.Read(errors)).Apply(fitter);

    public void Answer(FitResult fit, PointShape shape)
    {
        if (fit.StandardErrors is StandardErrors found)
        {
            read.Fill(found, shape);
            Versioned.Write(read, errors, read.Size);
        }
    }
}
