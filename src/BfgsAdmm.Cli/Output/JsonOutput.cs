using System.Text.Json;

namespace BfgsAdmm.Cli.Output;

internal static class JsonOutput
{
    /// <summary>Prints one object on one line of standard output.</summary>
    public static void Print(Action<Utf8JsonWriter> writeMembers)
    {
        using Stream output = Console.OpenStandardOutput();
        using (var json = new Utf8JsonWriter(output))
        {
            json.WriteStartObject();
            writeMembers(json);
            json.WriteEndObject();
        }

        output.WriteByte((byte)'\n');
    }
}
