using System.CommandLine;
using BfgsAdmm.Cli.Ranks;

namespace BfgsAdmm.Cli.Options;

/// <summary>The agents, their graph and their threads.</summary>
internal sealed class NetworkOptions(Command command, string? defaultGraph = null, int agentsOfNamedGraph = 8)
{
    private readonly Option<int?> agents = command.Integer(
        "--agents",
        $"Number of agents. Default: one for each file or rank, the graph file's, or {agentsOfNamedGraph} on "
        + "a named graph.");

    private readonly Option<string?> graph = command.Text(
        "--graph", "GRAPH",
        "ring, star, grid, complete, er:P (random, edge probability P), or a file with one edge \"i j\" a line, "
        + $"from 0. Default: {defaultGraph ?? "none, all-reduce"}.");

    private readonly Option<bool> neighboursOnly = command.Switch(
        "--neighbours-only",
        defaultGraph is null
            ? "With --graph: no message leaves its edges, not for stopping either."
            : "Leave out the runs that reduce globally.");

    private readonly Option<double?> latency = command.Number(
        "--latency",
        "What a short message takes from one rank to another; info --mpi measures it. Default: by whether the ranks "
        + "share a machine.",
        "SECONDS");

    private readonly Option<double?> bandwidth = command.Number(
        "--bandwidth", "What a rank can send. With --latency, the network that auto plans for.", "BYTES_PER_SECOND");

    private readonly Option<Partition?> partition = command.Choice(
        "--partition", "How one file is split over the agents. Default: shuffle.", ("shuffle", Partition.Shuffle),
        ("contiguous", Partition.Contiguous));

    private readonly Option<int?> seed = command.Integer("--seed", "Seed of the shuffle and of er:P. Default: 0.");
    private readonly Option<int?> threads = command.Integer("--threads",
        "Threads to use; results do not depend on it. Default: all processors, shared among a machine's ranks.");

    /// <summary>The graph's file, if the option names one.</summary>
    public string? GraphFile(ParseResult parsed) => parsed.GetValue(graph);

    public SolverSettings Read(ParseResult parsed, InputFiles input, Job job)
    {
        int? count = parsed.GetValue(agents);
        int randomSeed = parsed.GetValue(seed) ?? 0,
            size = count ?? (input.AreShards ? input.Count : job.UsesMpi ? job.Communicator.Size : agentsOfNamedGraph);
        var settings = new SolverSettings
        {
            Communicator = job.Communicator,
            Agents = count,
            NeighboursOnly = parsed.GetValue(neighboursOnly),
            Latency = parsed.GetValue(latency),
            Bandwidth = parsed.GetValue(bandwidth),
            Partition = parsed.GetValue(partition) ?? default,
            Seed = randomSeed,
            Threads = parsed.GetValue(threads),
            Graph = (parsed.GetValue(graph) ?? defaultGraph) switch
            {
                null => null,
                "ring" => Graph.Ring(size),
                "star" => Graph.Star(size),
                "grid" => Graph.Grid(size),
                "complete" => Graph.Complete(size),
                ['e', 'r', ':', .. string probability] => Flags.TryNumber(probability, out double p)
                    ? Graph.Bernoulli(size, p, randomSeed)
                    : throw new BadInputException(
                        $"--graph er:P takes a probability such as er:0.2, not '{probability}'."),
                string path when !Path.Exists(path) =>
                    throw new BadInputException(
                        "--graph takes ring, star, grid, complete, er:P or an edge file, "
                        + $"and there is no file '{path}'."),
                string path => Data.GraphFile.Read(path, count),
            },
        };
        return settings with { Communicator = job.Route(settings) };
    }
}
