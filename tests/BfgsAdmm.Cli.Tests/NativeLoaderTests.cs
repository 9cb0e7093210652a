using System.Runtime.Intrinsics.X86;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

public sealed class NativeLoaderTests(NativePrograms programs) : IClassFixture<NativePrograms>
{
    /// <summary>The levels that the JIT finds this processor able to run.</summary>
    private static readonly (string Name, int Bits)[] Levels =
        [.. new[] { ("baseline", 128), ("x86-64-v3", 256), ("x86-64-v4", 512) }
        .Take(Avx512F.IsSupported ? 3 : Avx2.IsSupported ? 2 : 1)];

    private string Example => programs.C("examples/lasso_path.c");

    [SkippableFact]
    public void TheCExampleFindsItsOptimaAtEveryLevel() => Assert.All(
        Levels.Select(level => (level, Output: Succeed([Example], ("BFGS_ADMM_LEVEL", level.Name)))).ToArray(),
        run => Assert.Contains($"level {run.level.Name}, {run.level.Bits}-bit", run.Output, StringComparison.Ordinal));

    [SkippableFact]
    public void TheWidestLevelIsChosen() =>
        Assert.Contains($"level {Levels[^1].Name},", Succeed([Example]), StringComparison.Ordinal);

    [SkippableFact]
    public void AMissingPartIsNamed()
    {
        using ScratchFolder folder = FolderWith("libbfgs_admm.so");
        Outcome outcome = Run([Example], ("LD_LIBRARY_PATH", folder.Root));
        Assert.Equal(1, outcome.ExitCode);
        Assert.StartsWith("error 9: ", outcome.Error, StringComparison.Ordinal);
        Assert.Contains(folder.PathOf($"libbfgs_admm.{Levels[^1].Name}.so"), outcome.Error, StringComparison.Ordinal);
    }

    [SkippableFact]
    public void AnOldProcessorGetsTheBaselineAndRefusesMore()
    {
        using ScratchFolder folder = FolderWith("libbfgs_admm.baseline.so");
        string[] sources =
        [
            .. Directory.GetFiles(Source("loader"), "*.c").Where(path => Path.GetFileName(path) != "processor.c"),
            Source("tests/old_processor.c"),
        ];
        Succeed(
            [Installed("cc"), .. Strict, "-shared", "-fPIC", "-pthread", "-I", Source("include"), .. sources, "-o",
                folder.PathOf("libbfgs_admm.so"), "-ldl", "-lm"]);

        Assert.Contains(
            "level baseline,", Succeed([Example], ("LD_LIBRARY_PATH", folder.Root)), StringComparison.Ordinal);
        Outcome forced = Run([Example], ("LD_LIBRARY_PATH", folder.Root), ("BFGS_ADMM_LEVEL", "x86-64-v4"));
        Assert.Equal((1, "error 9: BFGS_ADMM_LEVEL is 'x86-64-v4', but this processor runs only: baseline.\n"),
            (forced.ExitCode, forced.Error));
    }

    private static ScratchFolder FolderWith(string file)
    {
        string original = Path.Combine(Library, file);
        var folder = new ScratchFolder();
        File.Copy(original, folder.PathOf(file));
        return folder;
    }
}
