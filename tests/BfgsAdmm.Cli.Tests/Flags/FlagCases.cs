namespace BfgsAdmm.Cli.Tests.Flags;

/// <summary>One run of a flag.</summary>
/// <param name="Commands">The commands that take it, separated by spaces.</param>
/// <param name="Flag">The flag and its value.</param>
/// <param name="Context">
/// The other arguments. A word that starts with @ is one of <see cref="FlagFiles"/>, or an output.
/// </param>
/// <param name="Shows">Whether it changes what is printed or written. If not, it must leave the optimum alone.</param>
internal sealed record FlagCase(string Commands, string Flag, string Context = "@plain.csv", bool Shows = true);

/// <summary>A new flag needs one line here.</summary>
internal static class FlagCases
{
    private const string All = "fit compare predict", Fits = "fit compare";
    private const string Paper = "@plain.csv --method paper --graph ring --agents 3 --l1 0.01 --max-rounds 5";
    private const string Path = "@plain.csv --l1-path --validation @plain.csv";

    public static FlagCase[] Cases { get; } =
    [
        new(All, "--label a"),
        new(All, "--labels @labels.txt", "@plain.npy"),
        new(All, "--weight w"),
        new(Fits, "--offset w"),
        new(Fits, "--exposure w"),
        new("predict", "--offset a", "@offset.json @plain.csv", Shows: false),
        new("predict", "--exposure w", "@offset.json @plain.csv", Shows: false),
        new(All, "--ignore b"),
        new(Fits, "--categorical w"),
        new("predict", "--categorical w", Shows: false),
        new(All, "--missing drop", "@gaps.csv"),
        new(Fits, "--missing mean", "@gaps.csv"),
        new(All, "--missing-marks 4", "@plain.csv --missing drop"),
        new(All, "--format table", "@times.txt --ignore 1,2,3,4"),
        new(All, "--delimiter :", "@colons.txt"),
        new(All, "--header yes", "@counted.csv"),
        new(All, "--header no", "@counted.csv"),
        new(All, "--decimal point", "@doubtful.csv"),
        new(All, "--decimal comma", "@doubtful.csv"),
        new(All, "--encoding cp1251", "@cyrillic.csv --ignore да"),
        new(All, "--index-base 0", "@plain.svm"),
        new(Fits, "--max-features 20000000", "@plain.svm", Shows: false),
        new("predict", "--max-features 9", "@plain.svm", Shows: false),

        new(Fits, "--loss squared"),
        new(Fits, "--huber-delta 0.1", "@plain.csv --loss huber"),
        new(Fits, "--tweedie-power 1.1", "@plain.csv --loss tweedie"),
        new(Fits, "--theta 9", "@plain.csv --loss negative-binomial"),
        new("fit", "--standard-errors robust"),
        new(Fits, "--l1 0.02"),
        new(Fits, "--l2 0.1"),
        new(Fits, "--no-intercept"),
        new(Fits, "--standardize", "@plain.csv --l2 0.1"),
        new("fit", "--positive 0"),
        new("compare", "--positive 0", "@plain.csv --lower 0"),
        new(Fits, "--l1-weights @values.txt", "@plain.csv --l1 0.02"),
        new(Fits, "--group-lasso 0.02", "@plain.csv --categorical w"),
        new(Fits, "--groups @groups.txt", "@plain.csv --categorical w --group-lasso 0.02"),
        new(Fits, "--lower 0"),
        new(Fits, "--upper 0"),
        new(Fits, "--across-classes", "@plain.csv --label w --loss multinomial --l1 0.02"),
        new(Fits, "--balance-classes"),
        new(Fits, "--shares", "@shares.csv --l2 0.1"),

        new(Fits, "--agents 4"),
        new(Fits, "--graph star"),
        new(Fits, "--neighbours-only", "@plain.csv --graph ring"),
        new(Fits, "--partition contiguous", "@plain.csv --graph ring --max-rounds 3"),
        new(Fits, "--seed 7", "@plain.csv --graph ring --max-rounds 3"),
        new(Fits, "--latency 0.01", "@plain.csv --agents 3", Shows: false),
        new(Fits, "--bandwidth 1e6", "@plain.csv --agents 3", Shows: false),
        new(Fits, "--threads 1", Shows: false),

        new("fit", "--validation @plain.csv"),
        new("fit", "--l1-path", "@plain.csv --validation @plain.csv"),
        new("fit", "--path-steps 3", Path),
        new("fit", "--path-end 0.5", Path),
        new("fit", "--l1-grid 0.1,0.01"),
        new("fit", "--l1-ratio 0,0.5", Path),
        new("fit", "--cv-measure error", Path),
        new("fit", "--cv-predictions @result", "@plain.csv --l1-path --cv 3"),
        new("fit", "--validation-labels @labels.txt", "@plain.csv --validation @plain.npy"),
        new("fit", "--cv 3", Path),
        new("fit", "--folds w", Path),
        new("fit", "--cv-rule 1se", "@plain.csv --l1-path --cv 3"),
        new("fit", "--path-csv @result", Path),
        new("fit", "--path-plot @result", Path),
        new(All, "--out @result"),
        new("fit", "--out-liblinear @result"),
        new("fit", "--trace @result"),
        new("fit", "--verbose", Shows: false),
        new(All, "--json"),
        new("fit", "--repeat 2", Shows: false),
        new("fit", "--mpi"),
        new("fit", "--independent", Shows: false),
        new("fit", "--checkpoint @result"),
        new("fit", "--resume", "@plain.csv --checkpoint @result", Shows: false),
        new("fit", "--checkpoint-every 0", "@plain.csv --checkpoint @result", Shows: false),

        new("fit", "--method p2d2", "@plain.csv --graph ring"),
        new("fit", "--tol 0.1"),
        new(Fits, "--max-rounds 1", "@plain.csv --graph ring"),
        new("fit", "--mu1 3", Paper),
        new("fit", "--mu2 3", Paper),
        new("fit", "--epsilon 3", Paper),
        new("fit", "--b0-inverse 0.01", Paper),
        new("fit", "--leader 1", Paper),
        new("fit", "--curvature-cap 0.001", Paper),
        new("fit", "--step-size 0.01", "@plain.csv --method pg-extra --graph ring --max-rounds 5"),
        new("fit", "--curvature limited", Shows: false),
        new("fit", "--memory-budget 1", Shows: false),
        new("fit", "--blas off", Shows: false),

        new("predict", "--output probabilities"),
        new("compare", "--target 0.1"),
        new("compare", "--trials 4"),
        new("info", "--json", ""),
        new("info", "--mpi", ""),
    ];
}
