using BfgsAdmm.Data;
using BfgsAdmm.Data.Reading;
using BfgsAdmm.Solving;

namespace BfgsAdmm.Cli.Ranks;

/// <summary>For each of a rank's rows of a shared file, its local agent and its place in the file.</summary>
internal sealed record OwnRows(int[] Agents, long[] Ordinals);

/// <summary>Decides which of the named files, or which rows of a shared one, this process reads.</summary>
internal sealed class InputFiles
{
    private const string RankField = "{rank}";

    private readonly string[] paths, labelFiles;
    private readonly Communicator communicator;
    private readonly bool arePerRank;

    public InputFiles(string[] paths, string[] labelFiles, Job job)
    {
        (this.paths, this.labelFiles, communicator) = (paths, labelFiles, job.Communicator);
        string? pattern = Array.Find(paths, HasRankField);
        arePerRank = job.UsesMpi && pattern is not null;
        string? fault = pattern is not null && !job.UsesMpi && !Path.Exists(pattern)
            ? $"{pattern}: {RankField} in a file name needs --mpi."
            : arePerRank && !Array.TrueForAll(paths, HasRankField)
                ? $"Either all file names hold {RankField} or none does; otherwise every rank would add the same rows."
            : communicator.Size > 1 && paths.Contains("-") ? "Standard input reaches only one rank. Save it as a file."
            : !arePerRank && paths.Length > 1 && paths.Length < communicator.Size
                ? $"{communicator.Size} ranks need at least as many shards, but there are {paths.Length} files."
            : labelFiles.Length > 0 && labelFiles.Length != paths.Length
                ? $"--labels is needed once for each of the {paths.Length} files, in their order."
            : labelFiles.Any(labels => HasRankField(labels) != arePerRank) && job.UsesMpi
                ? $"--labels needs {RankField} in its file name where the matrix has it, and only there."
            : null;
        if (fault is not null)
        {
            throw new BadInputException(fault);
        }
    }

    /// <summary>Whether each file is one agent's shard, and not split further.</summary>
    public bool AreShards => paths.Length > 1;

    /// <summary>The number of files that all processes read together.</summary>
    public int Count => arePerRank ? paths.Length * communicator.Size : paths.Length;

    /// <summary>
    /// This process's data, yet to be agreed on, and, for its part of a shared file, which rows those are.
    /// </summary>
    public (DataSet[] Files, OwnRows? Own) Read(ReadOptions options, SolverSettings settings)
    {
        string Own(string path) =>
            arePerRank ? path.Replace(RankField, $"{communicator.Rank}", StringComparison.Ordinal) : path;
        ReadOptions OptionsFor(int file) =>
            options with { LabelFile = labelFiles.Length > 0 ? Own(labelFiles[file]) : null, AllowEmpty = Count > 1 };
        if (Count == 1 && communicator.Size > 1)
        {
            return ReadShared(paths[0], OptionsFor(0), settings);
        }

        int[] files = [.. Enumerable.Range(0, paths.Length)];
        return (
            Array.ConvertAll(
                arePerRank ? files : files[OwnShare(paths.Length)],
                file => DataFile.ReadShard(Own(paths[file]), OptionsFor(file))),
            null);
    }

    private static bool HasRankField(string path) => path.Contains(RankField, StringComparison.Ordinal);

    private Range OwnShare(int items) =>
        AgentSetup.FirstAgent(items, communicator.Rank, communicator.Size)..AgentSetup.FirstAgent(
            items, communicator.Rank + 1, communicator.Size);

    private (DataSet[] Files, OwnRows? Own) ReadShared(string path, ReadOptions options, SolverSettings settings)
    {
        using (Stream? stream = InputFile.IsFolder(path) ? null : InputFile.Open(path))
        {
            if (stream is { CanSeek: false })
            {
                throw new BadInputException(
                    $"{path}: every rank reads a shared file, but a pipe can be read only once. Save it as a file.");
            }
        }

        if (ParquetTable.At(path)?.ShareOf(communicator.Rank, communicator.Size) is (long start, long end))
        {
            return ([ReadFiltered(path, options, row => row >= start && row < end)], null);
        }

        int agents = AgentSetup.TotalAgents(settings, communicator);
        (int first, int count) = OwnShare(agents).GetOffsetAndLength(agents);
        var dealer = new RowDealer(settings.Partition, agents, settings.Seed,
            settings.Partition == Partition.Contiguous ? DataFile.CountRows(path, options) : 0);
        bool IsOwn(long row) => (uint)(dealer.AgentOf(row) - first) < (uint)count;
        DataSet data = ReadFiltered(path, options, IsOwn);
        var own = new OwnRows(new int[data.Count], new long[data.Count]);
        foreach ((int kept, long row) in data.Ordinals.Index())
        {
            (own.Agents[kept], own.Ordinals[kept]) = (dealer.AgentOf(row) - first, row);
        }

        return ([data], own);
    }

    private DataSet ReadFiltered(string path, ReadOptions options, Func<long, bool> isOwn)
    {
        DataSet data = DataFile.ReadShard(path, options with { RowFilter = isOwn });
        double[] totals = communicator.Gather(data.TotalRows);
        return Array.FindIndex(totals, total => total != totals[0]) is int odd and >= 0
            ? throw new BadInputException(
                $"{path}: has {totals[odd]} rows on rank {odd}, but {totals[0]} on rank 0. "
                + $"For a file of its own on each rank, put {RankField} in the name.")
            : data;
    }
}
