using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text.Json;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Data;
using BfgsAdmm.Mpi;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Cli.Commands;

internal sealed class InfoCommand : Command, IHasExamples
{
    private readonly Option<bool> json, mpi;

    public InfoCommand()
        : base("info", "Show the version, the vector width, and the BLAS and MPI that were found.")
    {
        json = this.Switch("--json", "Print it as one JSON object.");
        mpi = this.Switch(
            MpiOptions.Flag, "Under mpirun or srun, also measure the network, and print the flags that describe it.");
        SetAction(parsed =>
            parsed.GetValue(mpi) ? Job.RunOnAllRanks(job => Run(parsed, job)) : Job.RunAlone(job => Run(parsed, job)));
    }

    public IEnumerable<string> Examples =>
        ["bfgs-admm info", "bfgs-admm info --json", "mpirun -n 4 bfgs-admm info --mpi"];

    private static List<Fact> Facts()
    {
        string version = typeof(Solver).Assembly.GetName().Version!.ToString(3);
        string runtime = $"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.RuntimeIdentifier}";
        int processors = JobProcessors.Count, bits = 64 * Simd.Width;
        return
        [
            new("version", version, json => json.WriteString("version", version)),
            new("runtime", runtime, json => json.WriteString("runtime", runtime)),
            new("processors", $"{processors}", json => json.WriteNumber("processors", processors)),
            new("vector width", Simd.Width == 1 ? "64 bits (no vector instructions)" : $"{bits} bits",
                json => json.WriteNumber("vector_bits", bits)),
            Blas(BlasSearch.Default),
            BlasOrders(BlasSearch.Default.Library),
            Mpi(),
        ];
    }

    private static Fact Blas(BlasSearch search) =>
        new("BLAS", search.Library is { } found ? $"{found}, {found.File}" : search.Failure!, json =>
        {
            json.WriteStartObject("blas");
            json.WriteBoolean("found", search.Library is not null);
            json.WriteString("name", search.Library?.Name);
            json.WriteString("version", search.Library?.Version);
            json.WriteString("core", search.Library?.Core);
            json.WriteString("file", search.Library?.File);
            json.WriteString("error", search.Failure);
            json.WriteStartArray("looked_for");
            foreach (string name in search.Names)
            {
                json.WriteStringValue(name);
            }

            json.WriteEndArray();
            json.WriteEndObject();
        });

    /// <summary>From which order --blas auto gives each operation to the library.</summary>
    private static Fact BlasOrders(BlasLibrary? library)
    {
        BlasKind kind = library?.Kind ?? BlasKind.Unknown;
        int? From(DenseOperation operation) =>
            Crossovers.Of(operation, kind, Simd.Width) is int order and not Crossovers.Never ? order : null;
        (string Name, int? Order)[] orders =
        [
            ("gram", From(DenseOperation.Gram)), ("cholesky", From(DenseOperation.Factor)),
            ("inverse", From(DenseOperation.Invert)), ("curvature", From(DenseOperation.Curvature)),
        ];
        string text = string.Join(
            ", ", orders.Select(each => $"{each.Name} {(each.Order is null ? "never" : $"from order {each.Order}")}"));
        return new("BLAS used for", text, json =>
        {
            json.WriteStartObject("blas_from_order");
            foreach ((string name, int? order) in orders)
            {
                if (order is null)
                {
                    json.WriteNull(name);
                }
                else
                {
                    json.WriteNumber(name, order.Value);
                }
            }

            json.WriteEndObject();
        });
    }

    private static Fact Mpi()
    {
        MpiLibrary? library = null;
        string? failure = null;
        try
        {
            library = MpiSearch.Find();
        }
        catch (BadInputException exception)
        {
            failure = exception.Message;
        }

        return new("MPI", library is null ? failure! : $"{library.Name}, {library.File}", json =>
        {
            json.WriteStartObject("mpi");
            json.WriteBoolean("found", library is not null);
            json.WriteString("name", library?.Name);
            json.WriteString("file", library?.File);
            json.WriteString("error", failure);
            json.WriteEndObject();
        });
    }

    private static Fact Network(Communicator ranks)
    {
        if (ranks.Size == 1)
        {
            return new("network", "1 rank: start two or more to measure it", json => json.WriteNull("network"));
        }

        NetworkCost links = LinkProbe.Measure(ranks);
        string flags =
            FormattableString.Invariant($"--latency {links.Latency:0.#e0} --bandwidth {links.Bandwidth:0.#e0}");
        return new("network", $"{ranks.Size} ranks: {flags}", json =>
        {
            json.WriteStartObject("network");
            json.WriteNumber("ranks", ranks.Size);
            json.WriteNumber("latency", links.Latency);
            json.WriteNumber("bandwidth", links.Bandwidth);
            json.WriteString("flags", flags);
            json.WriteEndObject();
        });
    }

    private int Run(ParseResult parsed, Job job)
    {
        Fact[] measured = job.UsesMpi ? [Network(job.Communicator)] : [];
        if (!job.Reports)
        {
            return ExitCode.Success;
        }

        List<Fact> facts = [.. Facts(), .. measured];
        if (parsed.GetValue(json))
        {
            JsonOutput.Print(writer => facts.ForEach(fact => fact.WriteJson(writer)));
        }
        else
        {
            facts.ForEach(fact => Console.WriteLine($"{fact.Label,-13} {PlainText.Clean(fact.Text)}"));
        }

        return ExitCode.Success;
    }

    /// <summary>One line for a person, and the same for a program.</summary>
    private sealed record Fact(string Label, string Text, Action<Utf8JsonWriter> WriteJson);
}
