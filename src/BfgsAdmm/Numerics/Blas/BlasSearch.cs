using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>Looks for a BLAS once, when first asked. A library that is found stays loaded.</summary>
internal sealed class BlasSearch
{
    public const string Variable = "BFGS_ADMM_BLAS";

    private readonly Lazy<(BlasLibrary? Library, string? Failure)> outcome;
    private readonly Lazy<bool> mayFindMkl;

    /// <param name="named">The library that the user chose. No other is tried then.</param>
    /// <param name="usualNames">What to try in turn otherwise.</param>
    public BlasSearch(string? named, IReadOnlyList<string> usualNames)
    {
        IsNamed = !string.IsNullOrEmpty(named);
        Names = IsNamed ? [named!] : usualNames;
        outcome = new(Search);
        mayFindMkl = new(
            () => IsNamed || Names.Any(name => name.Contains("mkl", StringComparison.Ordinal) && TryLoad(name, out _)));
    }

    public static BlasSearch Default { get; } = new(Environment.GetEnvironmentVariable(Variable), UsualNames);

    /// <summary>MKL, as oneAPI and MKL.NET's runtime packages install it, then OpenBLAS.</summary>
    public static IReadOnlyList<string> UsualNames =>
        OperatingSystem.IsWindows()
            ? ["mkl_rt.dll", "mkl_rt.3.dll", "mkl_rt.2.dll", "mkl_rt.1.dll", "libopenblas.dll", "openblas.dll"]
        : OperatingSystem.IsMacOS()
            ? ["libmkl_rt.dylib", "libmkl_rt.2.dylib", "libmkl_rt.1.dylib", "libopenblas.0.dylib", "libopenblas.dylib"]
        : ["libmkl_rt.so", "libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so.1", "libopenblas.so.0", "libopenblas.so"];

    public bool IsNamed { get; }

    public IReadOnlyList<string> Names { get; }

    public bool HasRun => outcome.IsValueCreated;

    /// <summary>Answers without loading OpenBLAS, which would start its threads.</summary>
    public bool MayFindMkl => mayFindMkl.Value;

    public BlasLibrary? Library => outcome.Value.Library;

    /// <summary>Why there is no <see cref="Library"/>.</summary>
    public string? Failure => outcome.Value.Failure;

    public BlasLibrary Require() => Library ?? throw new BadInputException(Failure!);

    private (BlasLibrary?, string?) Search() => IsNamed ? LoadNamed(Names[0]) : LoadFirst();

    // With an assembly, this also looks where NuGet puts an application's native libraries.
    private static bool TryLoad(string name, out nint handle) =>
        NativeLibrary.TryLoad(name, typeof(BlasSearch).Assembly, null, out handle);

    private static (BlasLibrary?, string?) LoadNamed(string name)
    {
        string? problem;
        try
        {
            nint handle = NativeLibrary.Load(name);
            if ((problem = BlasLibrary.WhyUnusable(handle)) is null)
            {
                return (new BlasLibrary(handle, name), null);
            }
        }
        catch (Exception exception) when (exception is DllNotFoundException or BadImageFormatException)
        {
            // The runtime's message is general advice, and then a line with the loader's own answer.
            problem = $"cannot be loaded ({exception.Message.Trim().Split('\n')[^1]})";
        }

        return (null, $"{Variable} names '{name}', which {problem}.");
    }

    private (BlasLibrary?, string?) LoadFirst()
    {
        List<string> tried = [];
        foreach (string name in Names)
        {
            if (!TryLoad(name, out nint handle))
            {
                tried.Add(name);
            }
            else if (BlasLibrary.WhyUnusable(handle) is string problem)
            {
                tried.Add($"{name} (which {problem})");
            }
            else
            {
                return (new BlasLibrary(handle, name), null);
            }
        }

        return (null,
            $"No BLAS was found. Looked for {string.Join(", ", tried)}. Install MKL or OpenBLAS, "
            + $"or name a library in {Variable}.");
    }
}
