namespace BfgsAdmm.Regression;

/// <summary>Finds files in and beside the checkout.</summary>
internal static class Locations
{
    public static string Root { get; } = FindRoot();

    public static string Baseline => Path.Combine(Root, "perf", "baseline.json");

    public static string Docs(string name) => Path.Combine(Root, "docs", name);

    public static string Artifact(string name) =>
        Path.Combine(Directory.CreateDirectory(Path.Combine(Root, "artifacts", "perf")).FullName, name);

    public static string Shared(string relativePath)
    {
        string folder = Environment.GetEnvironmentVariable("BFGS_ADMM_SHARED") ?? Path.Combine(Root, "..", "shared");
        string path = Path.GetFullPath(Path.Combine(folder, relativePath));
        return File.Exists(path)
            ? path
            : throw new NotMeasuredException($"needs shared/{relativePath} beside the checkout, or BFGS_ADMM_SHARED");
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "BfgsAdmm.Hpc.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The suite runs from inside the checkout.");
        }

        return folder.FullName;
    }
}
