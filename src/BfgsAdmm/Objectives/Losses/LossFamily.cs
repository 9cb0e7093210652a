namespace BfgsAdmm.Objectives;

/// <summary>The number that picks one loss of a family.</summary>
/// <param name="Name">Its flag without the dashes. With underscores, it is its key in JSON and its field in C.</param>
/// <param name="Default">What it is unless it is given.</param>
/// <param name="Help">What it means.</param>
internal sealed record LossParameter(string Name, double Default, string Help)
{
    public string Key => Name.Replace('-', '_');
}

/// <summary>A loss by its name, as the command line, the C ABI and model files know it.</summary>
/// <param name="Name">That name.</param>
/// <param name="Make">Gives the loss for a value of the parameter, which it checks.</param>
/// <param name="Parameter">Null if there is none.</param>
/// <param name="FirstModelFormat">The first version of the model file whose readers know it.</param>
internal sealed record LossFamily(
    string Name, Func<double, Loss> Make, LossParameter? Parameter = null, int FirstModelFormat = 1)
{
    /// <summary>In the order of the header's numbers, so a new one goes last.</summary>
    public static IReadOnlyList<LossFamily> All { get; } =
    [
        new("logistic", _ => Loss.Logistic),
        new("squared", _ => Loss.Squared),
        new("poisson", _ => Loss.Poisson),
        new("huber", Loss.Huber, new("huber-delta", 1, "Where the Huber loss turns linear, in the labels' units.")),
        new("squared-hinge", _ => Loss.SquaredHinge),
        new("multinomial", _ => Loss.Multinomial),
        new("gamma", _ => Loss.Gamma, FirstModelFormat: 4),
        new("tweedie", Loss.Tweedie, new("tweedie-power", 1.5, "tweedie: the variance is mean^X, with 1 < X < 2."), 4),
        new(
            "negative-binomial", Loss.NegativeBinomial,
            new("theta", 1, "negative-binomial: the variance is mean + mean^2/X."), 4),
    ];

    public static LossFamily? Named(string name) => All.FirstOrDefault(family => family.Name == name);

    public Loss With(double? parameter) => Make(parameter ?? Parameter?.Default ?? 0);
}
