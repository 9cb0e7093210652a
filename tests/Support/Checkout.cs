namespace BfgsAdmm.TestSupport;

/// <summary>Finds files in and beside the checkout.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot();

    /// <summary>A file under the shared folder. Skips the calling test when it is absent.</summary>
    public static string Shared(string relativePath)
    {
        string folder = Environment.GetEnvironmentVariable("BFGS_ADMM_SHARED") ?? Path.Combine(Root, "..", "shared");
        string path = Path.GetFullPath(Path.Combine(folder, relativePath));
        Skip.IfNot(Path.Exists(path), $"needs shared/{relativePath} beside the checkout, or BFGS_ADMM_SHARED");
        return path;
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "BfgsAdmm.Hpc.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run from inside the checkout.");
        }

        return folder.FullName;
    }
}
