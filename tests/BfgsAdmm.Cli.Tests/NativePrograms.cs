using System.Collections.Concurrent;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Compiles the programs under native/ against the built library, each once, and runs them.</summary>
public sealed class NativePrograms : IDisposable
{
    internal static readonly string[] Strict = ["-O1", "-Wall", "-Wextra", "-Wpedantic", "-Werror"];

    private const int LimitSeconds = 60;

    private readonly ScratchFolder folder = new();
    private readonly ConcurrentDictionary<string, string> built = [];

    /// <summary>Where the library was built. Skips the calling test if it was not.</summary>
    internal static string Library
    {
        get
        {
            string path = Path.Combine(Checkout.Root, "artifacts", "native");
            Skip.IfNot(File.Exists(Path.Combine(path, "libbfgs_admm.so")), "needs the library that native/build makes");
            return path;
        }
    }

    public void Dispose() => folder.Dispose();

    internal static string Source(string relativePath) => Path.Combine(Checkout.Root, "native", relativePath);

    /// <summary>A program on the PATH. Skips the calling test if there is none.</summary>
    internal static string Installed(string name)
    {
        string? path = Environment.GetEnvironmentVariable("PATH")?.Split(Path.PathSeparator)
            .Select(place => Path.Combine(place, name)).FirstOrDefault(File.Exists);
        Skip.If(path is null, $"needs {name}");
        return path;
    }

    internal static Outcome Run(object[] command, params (string Name, string Value)[] environment) =>
        Tool.Execute(command, "", LimitSeconds, [("BFGS_ADMM_LEVEL", ""), .. environment]);

    /// <summary>Runs a program that must exit with 0, and returns what it printed.</summary>
    internal static string Succeed(object[] command, params (string Name, string Value)[] environment)
    {
        Outcome outcome = Run(command, environment);
        Assert.True(outcome.ExitCode == 0,
            $"exit code {outcome.ExitCode} from {command[0]}\n{outcome.Output}\n{outcome.Error}");
        return outcome.Output;
    }

    internal string C(string source, string compiler = "cc") => Compile(compiler, source, "-std=c99", "-pthread");

    // A callback has to declare the arguments that it does not use.
    internal string Fortran(string source) =>
        Compile("gfortran", source, "-std=f2008", "-Wno-unused-dummy-argument", "-J", folder.Root,
            Source("include/bfgs_admm.f90"));

    internal string Compile(string compiler, string source, params string[] options) =>
        built.GetOrAdd(string.Join(' ', [compiler, source, .. options]), _ => Build(compiler, source, options));

    private string Build(string compiler, string source, string[] options)
    {
        string program = folder.PathOf($"{Path.GetFileNameWithoutExtension(source)}-{built.Count}");

        // New tags let LD_LIBRARY_PATH win over the rpath.
        string[] linking = ["-L", Library, $"-Wl,--enable-new-dtags,-rpath,{Library}", "-lbfgs_admm", "-lm"];
        Succeed(
            [
                Installed(compiler), .. Strict, .. options, "-I", Source("include"), Source(source), "-o", program,
                .. linking,
            ]);
        return program;
    }
}
