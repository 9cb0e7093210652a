using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class MemoryRoomTests
{
    private const string Machine = "MemTotal: 9000 kB\nMemAvailable:    8000 kB\nSwapFree:  0 kB\n";

    [Theory]
    [InlineData(8000 * 1024)]
    [InlineData(
        4000 - 1024, "/proc/self/limits", "Max address space  4000  unlimited  bytes", "/proc/self/status",
        "VmSize:\t1 kB")]
    [InlineData(8000 * 1024, "/proc/self/limits", "Max address space  unlimited  unlimited  bytes")]
    [InlineData(
        700, "/proc/self/cgroup", "0::/job/step\n", "/sys/fs/cgroup/job/step/memory.max", "max\n",
        "/sys/fs/cgroup/job/memory.max", "1000\n", "/sys/fs/cgroup/job/memory.stat", "anon 300\nfile 600\n")]
    [InlineData(
        900, "/proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n", "/sys/fs/cgroup/memory/job/memory.limit_in_bytes",
        "1000\n", "/sys/fs/cgroup/memory/job/memory.stat", "rss 1\ntotal_rss 100\n")]
    public void TheTightestLimitCounts(double expected, params string[] pathsAndTexts)
    {
        Dictionary<string, string> files = pathsAndTexts.Chunk(2).ToDictionary(pair => pair[0], pair => pair[1]);
        files["/proc/meminfo"] = Machine;
        Assert.Equal(expected, MemoryRoom.Available(path => files.GetValueOrDefault(path, "")));
    }

    [Fact]
    public void WithoutTheSystemsFilesNothingIsRefused() =>
        Assert.Equal(double.PositiveInfinity, MemoryRoom.Available(_ => ""));

    [SkippableFact]
    public void ARefusalNamesTheSizeAndWhatToDo()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "needs Linux");
        string message = Assert.Throws<InsufficientMemoryException>(() => MemoryRoom.Require(2e15, "The fit")).Message;
        Assert.StartsWith("The fit needs at least 2000000.0 GB more memory", message);
        Assert.EndsWith(MemoryRoom.Advice, message);
    }
}
