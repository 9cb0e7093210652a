using System.Text.RegularExpressions;

namespace BfgsAdmm.Tests;

/// <summary>Public types share one namespace, so a folder is known by the types that it declares.</summary>
public sealed partial class LayerTests
{
    private static readonly string[] Layers =
    [
        "Numerics", "Objectives", "Network", "Evaluation", "Curvature",
        "Subproblems", "Stopping", "Methods", "Solving", "Fitting",
    ];

    [Fact]
    public void EachFolderUsesOnlyThoseAboveIt()
    {
        string root = Path.Combine(Checkout.Root, "src", "BfgsAdmm");
        Source[] sources =
        [
            .. from folder in new DirectoryInfo(root).GetDirectories()
               where folder.Name is not ("bin" or "obj")
               from file in folder.GetFiles("*.cs", SearchOption.AllDirectories)
               select new Source(folder.Name, file.Name, File.ReadAllText(file.FullName)),
        ];

        Assert.Equal(Layers.Order(), sources.Select(source => source.Folder).Distinct().Order());
        Assert.Equal("", string.Join('\n', UpwardUses(sources)));
    }

    [Theory]
    [InlineData("Plan plan;", true)]
    [InlineData("int size = Plan.Size;", true)]
    [InlineData("int size = Solving.Plan.Size;", true)]
    [InlineData("string text = $\"a {Plan.Size}\";", true)]
    [InlineData("string text = \"//\"; List<Plan> plans;", true)]
    [InlineData("int Plan { get; } object other = new Plan();", true)]
    [InlineData("int Plan { get; } void Take(Plan? plan) { }", true)]
    [InlineData("int Plan { get; } int Twice => 2 * Plan;", false)]
    [InlineData("int size = other.Plan; // Plan", false)]
    [InlineData("/* Plan */ string text = \"a Plan b\" + $\"Plan {1}\";", false)]
    public void AUseIsToldFromAMention(string code, bool isUse)
    {
        Source declaring = new("Solving", "Plan.cs", "public readonly record struct Plan(int Size);");

        string[] expected = isUse ? ["Network/A.cs uses Plan of Solving"] : [];
        Assert.Equal(expected, UpwardUses([declaring, new("Network", "A.cs", code)]));
        Assert.Empty(UpwardUses([declaring, new("Fitting", "A.cs", code)]));
    }

    private static IEnumerable<string> UpwardUses(Source[] sources)
    {
        var homes = sources.SelectMany(source => Names(Declaration(), source).Select(type => (type, source.Folder)))
            .Distinct().ToLookup(each => each.type, each => each.Folder);
        var members = sources.GroupBy(source => source.Folder)
            .ToDictionary(folder => folder.Key, folder => folder.SelectMany(file => Names(Member(), file)).ToHashSet());

        // Where a folder has a member of a type's name, the name counts only in places that must hold a type.
        return from source in sources
               from type in Names(Word(), source).Except(members[source.Folder]).Union(Names(TypePlace(), source))
               where homes[type].Any() && homes[type].All(home => Layers.IndexOf(home) > Layers.IndexOf(source.Folder))
               select $"{source.Folder}/{source.Name} uses {type} of {homes[type].First()}";
    }

    private static IEnumerable<string> Names(Regex pattern, Source source) =>
        pattern.Matches(source.Code).Select(match => match.Groups["name"].Value);

    [GeneratedRegex(@"(?m)^(public|internal)[a-z ]* (class|struct|interface|enum|record) (?<name>[A-Z]\w*)")]
    private static partial Regex Declaration();

    [GeneratedRegex(@"(?<!\b(new|return|is|as|in|or|not|and))(?<=[\w\]*?]|\w>) (?<name>[A-Z]\w*)(\s*\{ get| =>|[,)(])")]
    private static partial Regex Member();

    [GeneratedRegex(@"(?<![.\w])(?<name>[A-Z]\w*)")]
    private static partial Regex Word();

    [GeneratedRegex(@"(new |\w<)(?<name>[A-Z]\w*)"
        + @"|(?<![.\w])(?<name>[A-Z]\w*)(\?|\[\])? (?!(is|as|in|or|and|with|switch|when)\b)\w")]
    private static partial Regex TypePlace();

    [GeneratedRegex(@"//.*|/\*[\s\S]*?\*/|'(\\.|[^'\\])'|\$?""(\\.|[^""\\\n])*""")]
    private static partial Regex CommentOrText();

    [GeneratedRegex(@"\{[^}]*\}")]
    private static partial Regex Hole();

    private sealed record Source(string Folder, string Name, string Text)
    {
        /// <summary>Without comments, texts and namespaces, but with what is interpolated.</summary>
        public string Code { get; } = Regex.Replace(
            CommentOrText().Replace(Text, Interpolated),
            $@"(?<![.\w])(BfgsAdmm\.)?({string.Join('|', Layers)})\.|\bBfgsAdmm\.",
            "");

        private static string Interpolated(Match text) =>
            text.Value[0] == '$' ? string.Concat(Hole().Matches(text.Value)) : "";
    }
}
