using System.Text.RegularExpressions;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

/// <summary>The header is written out again in C# and in Fortran, and no compiler compares the three.</summary>
public sealed class NativeLayoutTests
{
    private static readonly string Header =
        Regex.Replace(File.ReadAllText(Source("include/bfgs_admm.h")), @"(?s)/\*.*?\*/", "");
    private static readonly string Module = File.ReadAllText(Source("include/bfgs_admm.f90"));

    [Fact]
    public void EveryStructHasTheSameFieldsInAllThreeLanguages()
    {
        (string Name, string Body)[] structs = Pairs(Header, @"(?s)typedef struct bfgs_admm_(\w+) \{(.*?)\}");
        Assert.NotEmpty(structs);
        foreach ((string name, string body) in structs)
        {
            string managed =
                File.ReadAllText(Source($"BfgsAdmm.Native/Structs/C{char.ToUpperInvariant(name[0])}{name[1..]}.cs"));
            string fortran = Regex.Match(Module, $"(?s):: bfgs_admm_{name}\n(.*?)end type").Groups[1].Value;
            string[] fields = Fields(Pairs(body, @"(\S.*?)(\w+);"));
            Assert.Equal(fields, Fields(Pairs(managed, @"(?m)^    public ([^=\n]+) (\w+);$")));
            Assert.Equal(fields, Fields(Pairs(fortran, @"(\S+) :: (.+)")));
        }
    }

    [Fact]
    public void FortranHasTheHeadersConstants()
    {
        const string Constant = @"(BFGS_ADMM_\w+) = (\d+)";
        Assert.Contains(("BFGS_ADMM_OK", "0"), Pairs(Header, Constant));
        Assert.Equal(Pairs(Header, Constant), Pairs(Module, Constant));
    }

    [SkippableFact]
    public void TheLibraryExportsTheHeadersFunctionsAndNothingElse()
    {
        string symbols = Succeed([Installed("nm"), "-D", "--defined-only", Path.Combine(Library, "libbfgs_admm.so")]);
        Assert.Equal(
            Regex.Matches(Header, @"bfgs_admm_\w+(?=\()").Select(match => match.Value).Order(),
            Pairs(symbols, @" (\w) (\S+)").Select(symbol => symbol.Second).Order());
    }

    private static (string First, string Second)[] Pairs(string text, string pattern) =>
        [.. Regex.Matches(text, pattern).Select(match => (match.Groups[1].Value, match.Groups[2].Value))];

    private static string[] Fields((string Type, string Names)[] declarations) =>
    [
        .. from declaration in declarations
           from name in declaration.Names.Split(", ")
           let bare = name.Replace("_", "", StringComparison.Ordinal)
           select $"{Kind(declaration.Type.Trim())} {bare.ToUpperInvariant()}",
    ];

    private static string Kind(string type) => type switch
    {
        "int64_t" or "long" or "integer(c_int64_t)" => "integer",
        "double" or "real(c_double)" => "real",
        _ when Regex.IsMatch(type, @"_fn$|^delegate\*|c_funptr") => "function",
        _ when Regex.IsMatch(type, @"\*$|c_ptr") => "pointer",
        _ => throw new InvalidDataException($"A field of type {type} may not have eight bytes."),
    };
}
