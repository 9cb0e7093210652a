using System.Runtime.Versioning;
using BfgsAdmm.Cli.Tests.Mpi;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

/// <summary>
/// Outputs harm nothing. The folder holds scratch/run/train.svm, and home/run links to ../scratch/run.
/// </summary>
[SupportedOSPlatform("linux")]
public sealed class OutputFileTests : IDisposable
{
    private const string Data = "scratch/run/train.svm", ModelMark = "bfgs-admm-model";

    private readonly ScratchFolder folder = new();

    public OutputFileTests()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "needs Linux");
        Directory.CreateDirectory(folder.PathOf("scratch/run"));
        Directory.CreateDirectory(folder.PathOf("home"));
        Directory.CreateSymbolicLink(folder.PathOf("home/run"), "../scratch/run");
        File.Copy(Tool.Sample, folder.PathOf(Data));
    }

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData($"fit {Data} --out home/run/train.svm")]
    [InlineData($"fit {Data} --out-liblinear home/run/../run/train.svm")]
    [InlineData($"ln {Data} hard; fit {Data} --trace hard")]
    [InlineData($"fit home/run/train.svm --checkpoint {Data}")]
    [InlineData($"fit - --out home/run/train.svm < {Data}")]
    [InlineData($"fit {Data} --out /dev/stdout >> {Data}")]
    [InlineData($"fit {Data} --out home/run/new --trace scratch/run/new")]
    [InlineData($"fit {Data} --out m > /dev/null; tool predict m {Data} --out home/run/train.svm")]
    [InlineData($"ln -s train.svm home/run/race.csv; tool compare {Data} --l1 0.02 --out home/run/race")]
    public void AFileInUseIsRefusedUnderAnyName(string script)
    {
        Shell(script).AssertRefused("already uses that file");
        Assert.Equal(File.ReadAllText(Tool.Sample), Text(Data));
    }

    [SkippableFact]
    public void AnotherRanksShardIsRefused()
    {
        string shard = folder.Write("shard-1", Text(Data));
        folder.Write("shard-0", Text(Data));
        new Mpirun(Mpirun.Mpich, 2).Fit(folder.PathOf("shard-{rank}"), "--out", shard).AssertRefused(
            "already uses that file");
    }

    [SkippableTheory]
    [InlineData("home/run/link")]
    [InlineData("home/run/../model")]
    public void ParentsAreThoseOfTheRealFolder(string path)
    {
        folder.Write("home/model", "unrelated");
        Succeeds($"ln -s ../model scratch/run/link; fit {Data} --out {path} && tool predict {path} {Data}");

        Assert.Equal("unrelated", Text("home/model"));
        Assert.Contains(ModelMark, Text("scratch/model"), StringComparison.Ordinal);
        Assert.Equal("../model", new FileInfo(folder.PathOf("scratch/run/link")).LinkTarget);
    }

    [SkippableTheory]
    [InlineData($"ln -s loop loop; fit {Data} --out loop", "loop")]
    [InlineData($"fit {Data} --out absent/../model", "folder does not exist")]
    [InlineData($"mkfifo pipe; fit {Data} --checkpoint pipe", "a pipe or a device")]
    public void WhatCannotBeWrittenIsExplained(string script, string cause) => Shell(script).AssertRefused(cause);

    [SkippableFact]
    public void APipeIsWrittenToAndStays()
    {
        Succeeds($"mkfifo pipe; timeout 50 cat pipe > got & fit {Data} --out pipe; wait; test -p pipe");
        Assert.Contains(ModelMark, Text("got"), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void LinksToADeviceAndToStandardOutputAreWrittenThrough()
    {
        Succeeds(
            "ln -s /dev/stdout out; ln -s /dev/fd/3 sink; echo kept > log; "
            + $"fit {Data} --out out --trace sink >> log 3> /dev/null");
        Assert.Matches($"(?s)^kept\n.*{ModelMark}", Text("log"));
    }

    [SkippableFact]
    public void AReplacedFileKeepsItsOwnerAndMode()
    {
        // Anyone but root can only move a file to another of their groups.
        string owner = Environment.IsPrivilegedProcess ? "1234:4321" : ":$(id -G | awk '{ print $NF }')";
        const string Show = "stat -c %u:%g:%a model >> seen";
        Succeeds($"echo old > model; chown {owner} model; chmod 640 model; {Show}; fit {Data} --out model; {Show}");

        Assert.Single(File.ReadAllLines(folder.PathOf("seen")).Distinct());
        Assert.Contains(ModelMark, Text("model"), StringComparison.Ordinal);
    }

    [SkippableFact]
    public void TheFileIsSyncedBeforeTheRenameAndItsFolderAfter()
    {
        Outcome outcome = Shell($"{Preload("sync_log")}; fit {Data} --out home/run/model");
        Assert.Matches("fsync .*/scratch/run/model.bfgs-admm-partial\nrename\nfsync .*/scratch/run\n", outcome.Error);
    }

    [SkippableFact]
    public void WithoutStatxAPipeStaysAndAFileIsKnownUnderAnyName()
    {
        string preload = Preload("no_statx");
        Succeeds($"mkfifo pipe; timeout 50 cat pipe > got & ({preload}; fit {Data} --out pipe); wait; test -p pipe");

        Assert.Contains(ModelMark, Text("got"), StringComparison.Ordinal);
        Shell($"ln {Data} hard; {preload}; fit {Data} --out hard").AssertRefused("already uses that file");
    }

    [SkippableTheory]
    [InlineData("folded/train.svm --out folded/TRAIN.svm")]
    [InlineData("folded/Train.svm --trace folded/train.svm")]
    [InlineData($"{Data} --out folded/new --trace folded/NEW")]
    public void WhereCaseIsIgnoredAnotherSpellingIsTheSameFile(string arguments)
    {
        Shell($"mkdir folded; cp {Data} folded; {Preload("ignore_case")}; fit {arguments}")
            .AssertRefused("already uses that file");
        Assert.Equal(Text(Data), Text("folded/train.svm"));
    }

    [SkippableFact]
    public void WhereCaseCountsAnotherSpellingIsAnotherFileEvenBesideALeftover()
    {
        Succeeds($"touch {Data}.bfgs-admm-partial; fit {Data} --out scratch/run/TRAIN.svm");
        Assert.Contains(ModelMark, Text("scratch/run/TRAIN.svm"), StringComparison.Ordinal);
    }

    /// <summary>Builds a mock, and returns the shell's command that puts it before the C library.</summary>
    private string Preload(string mock)
    {
        string library = folder.PathOf($"{mock}.so");
        Succeed([Installed("cc"), "-shared", "-fPIC", Source($"tests/mocks/{mock}.c"), "-o", library, "-ldl"]);
        return $"export LD_PRELOAD={library}";
    }

    private string Text(string name) => File.ReadAllText(folder.PathOf(name));

    private void Succeeds(string script)
    {
        Outcome outcome = Shell(script);
        Assert.True(outcome.ExitCode == 0, outcome.Error);
    }

    private Outcome Shell(string script) => Tool.Execute(
    [
        "sh", "-c",
        $"cd \"$0\"; host=$1 dll=$2; tool() {{ \"$host\" \"$dll\" \"$@\"; }}; "
            + $"fit() {{ tool fit --l1 0.02 \"$@\"; }}\n{script}",
        folder.Root, .. Tool.Launch,
    ]);
}
