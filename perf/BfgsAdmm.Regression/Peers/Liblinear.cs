using System.Diagnostics;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Regression.Peers;

/// <summary>LIBLINEAR's lasso or ridge logistic regression on one data set, bound at run time.</summary>
internal sealed unsafe class Liblinear : IDisposable
{
    public const int RidgePrimal = 0, LassoLogistic = 6, RidgeDual = 7;

    private const string PathVariable = "BFGS_ADMM_LIBLINEAR";

    // The structs below are those of this version; later ones add fields in the middle.
    private const int KnownVersion = 230;

    private static readonly Lazy<nint> Library = new(Load);

    private readonly Node[] nodes;
    private readonly NativeProblem problem;
    private readonly double cost;

    public Liblinear(LogisticData data)
    {
        _ = Library.Value;
        Rows rows = data.Rows;
        nodes = GC.AllocateUninitializedArray<Node>(checked((int)rows.Store.Entries + rows.Count), pinned: true);
        problem = new NativeProblem(
            rows.Count, rows.Features, (double*)NativeMemory.Alloc((nuint)rows.Count, sizeof(double)),
            (Node**)NativeMemory.Alloc((nuint)rows.Count, (nuint)sizeof(Node*)));
        rows.Labels.Span.CopyTo(new Span<double>(problem.Labels, rows.Count));
        for (int row = 0, next = 0; row < rows.Count; row++)
        {
            problem.Rows[row] = (Node*)Marshal.UnsafeAddrOfPinnedArrayElement(nodes, next);
            foreach ((int column, double value) in data.Entries(row))
            {
                nodes[next++] = new Node(column + 1, value);
            }

            nodes[next++] = new Node(-1, 0);
        }

        cost = CostFor(data);
    }

    public static string Version => $"{*(int*)Export("liblinear_version") / 100.0:0.00}";

    /// <summary>The C at which LIBLINEAR's objective is a multiple of ours.</summary>
    public static double CostFor(LogisticData data) => 1 / ((data.L1 + data.L2) * data.Rows.Count);

    public static int[] SolversFor(LogisticData data) => data.L1 > 0 ? [LassoLogistic] : [RidgePrimal, RidgeDual];

    /// <summary>The library and liblinear-train do the same work, so they share a tolerance.</summary>
    public static string KeyOf(Case problem, int solver) => $"LIBLINEAR {Version}, solver {solver}, on {problem.Name}";

    /// <summary>The fit, and the seconds spent inside train().</summary>
    public (Fit Fit, double Seconds) Train(double tolerance, int solver = LassoLogistic)
    {
        NativeProblem posed = problem;
        var parameter = new Parameter(solver, tolerance, cost);
        var train = (delegate* unmanaged<NativeProblem*, Parameter*, nint>)Export("train");

        // It shuffles with rand(). This is the seed of a fresh process, so every try does the same work.
        ((delegate* unmanaged<uint, void>)Export("srand"))(1);
        long start = Stopwatch.GetTimestamp();
        nint model = train(&posed, &parameter);
        double seconds = Race.Since(start);

        int* labels = stackalloc int[2];
        ((delegate* unmanaged<nint, int*, void>)Export("get_labels"))(model, labels);
        var coefficient = (delegate* unmanaged<nint, int, int, double>)Export("get_decfun_coef");
        double[] coefficients = new double[problem.Features];
        for (int j = 0; j < coefficients.Length; j++)
        {
            coefficients[j] = coefficient(model, j + 1, labels[0] == 1 ? 0 : 1);
        }

        ((delegate* unmanaged<nint*, void>)Export("free_and_destroy_model"))(&model);
        GC.KeepAlive(nodes);
        return (new Fit(coefficients), seconds);
    }

    public void Dispose()
    {
        NativeMemory.Free(problem.Labels);
        NativeMemory.Free(problem.Rows);
    }

    private static nint Export(string name) => NativeLibrary.GetExport(Library.Value, name);

    private static nint Load()
    {
        if (!NativeLibrary.TryLoad(
            Environment.GetEnvironmentVariable(PathVariable) ?? "liblinear.so.4", out nint library))
        {
            throw new NotMeasuredException($"needs Debian's liblinear4, or {PathVariable} naming the library");
        }

        int version = NativeLibrary.TryGetExport(library, "liblinear_version", out nint address) ? *(int*)address : 0;
        if (version != KnownVersion)
        {
            throw new NotMeasuredException(
                $"needs the struct layouts of LIBLINEAR {KnownVersion}, but the library's version is {version}");
        }

        ((delegate* unmanaged<delegate* unmanaged<byte*, void>, void>)NativeLibrary.GetExport(
            library, "set_print_string_function"))(&Discard);
        return library;
    }

    [UnmanagedCallersOnly]
    private static void Discard(byte* message)
    {
    }

    private readonly record struct Node(int Index, double Value);

    private readonly record struct Parameter(
        int Solver, double Tolerance, double Cost, int WeightCount = 0, nint WeightLabels = 0, nint Weights = 0,
        double SvrMargin = 0, nint InitialSolution = 0);

    private readonly struct NativeProblem(int count, int features, double* labels, Node** rows)
    {
        public readonly int Count = count;
        public readonly int Features = features;
        public readonly double* Labels = labels;
        public readonly Node** Rows = rows;
        public readonly double Bias = -1;
    }
}
