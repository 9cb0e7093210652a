using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// One agent's share of the regulariser, on all coordinates or on some. Only a built-in penalty is ever restricted, and
/// then to whole groups.
/// </summary>
internal sealed unsafe class Regularization(Arena arena, CoefficientLayout layout, double weight)
{
    /// <summary>
    /// Up to this many free coordinates are solved for apart, so that a duality gap can serve for the rest.
    /// </summary>
    public const int MostFree = 256;

    private static readonly Penalty NoPenalty = new();

    private readonly Pooled<CoordinatePenalty> terms = arena.New<CoordinatePenalty>();

    // Each group's start in this same buffer, then their end, then their members.
    private readonly Pooled<int> groupTable = arena.New<int>();
    private readonly Pooled<double> groupWeights = arena.New<double>();
    private bool proxIsCoordinatewise;
    private int free;

    public IRegularizer Regularizer { get; private set; } = NoPenalty;

    public bool IsBuiltIn => Regularizer is Penalty;

    public bool IsSeparable => IsBuiltIn && Groups == 0;

    /// <summary>Whether it is a ridge penalty, or none.</summary>
    public bool IsSmooth => Regularizer is Penalty { IsElasticNet: true, L1: 0 };

    /// <inheritdoc cref="Penalty.IsHomogeneous"/>
    public bool IsHomogeneous => Regularizer is Penalty { IsHomogeneous: true };

    /// <summary>Whether it is built in and keeps every feature's coefficient from growing at no cost.</summary>
    public bool ConfinesEveryFeature => IsBuiltIn && free == 0;

    /// <summary>Whether it does so for all but a few.</summary>
    public bool ConfinesNearlyAll => IsBuiltIn && free <= Math.Min(MostFree, layout.Penalised / 2);

    /// <summary>How many coordinates it sees. The intercept comes after them.</summary>
    public int Features { get; private set; }

    public int Groups { get; private set; }

    /// <summary>Only a built-in penalty has them.</summary>
    public PenaltyTerms Terms => new(terms.Pointer, Features, terms.Length > 2 ? 1 : 0);

    private UserProx UserProx => new(Regularizer, weight, proxIsCoordinatewise);

    public GroupTerm Group(int group)
    {
        var members = new ReadOnlySpan<int>(
            groupTable.Pointer + groupTable.Pointer[group], groupTable.Pointer[group + 1] - groupTable.Pointer[group]);
        return new GroupTerm(members, groupWeights.Pointer[group]);
    }

    /// <summary>The features that share a group with one, itself included; or none.</summary>
    public ReadOnlySpan<int> GroupAround(int feature) =>
        Regularizer is Penalty { IsSeparable: false } penalty ? penalty.GroupMembers!.Around(feature) : default;

    /// <summary>The weight of a feature's group under a built-in penalty, or 0.</summary>
    public double GroupWeightAround(int feature) => weight * ((Penalty)Regularizer).WeightOf(GroupAround(feature));

    /// <summary>
    /// Whether a built-in penalty keeps a feature, which has the given position here, from growing at no cost.
    /// </summary>
    public bool Confines(int position, int feature) => Terms[position].Confines || !GroupAround(feature).IsEmpty;

    /// <summary>Another, which can be restricted, on some coordinates; none stand for all.</summary>
    public Regularization NewView(Arena memory, ReadOnlySpan<int> coordinates)
    {
        var view = new Regularization(memory, layout, weight);
        view.Restrict(this, coordinates);
        return view;
    }

    /// <summary>Takes a regulariser, on all coordinates or on a rank's own.</summary>
    public void Use(IRegularizer? regularizer, ReadOnlySpan<int> own = default)
    {
        (Regularizer, Features, proxIsCoordinatewise) = (regularizer ?? NoPenalty, layout.Penalised, false);
        Tabulate(default);
        free = 0;
        bool allAreConfined = !IsBuiltIn || (terms.Length == 2 && Terms[0].Confines);
        for (int j = 0; !allAreConfined && j < Features && free <= MostFree; j++)
        {
            free += Confines(j, j) ? 0 : 1;
        }

        if (!own.IsEmpty)
        {
            Restrict(this, own);
        }
    }

    /// <summary>Becomes the part of another on some increasing coordinates; none stand for all.</summary>
    public void Restrict(Regularization whole, ReadOnlySpan<int> coordinates)
    {
        (Regularizer, proxIsCoordinatewise, free) = (whole.Regularizer, whole.proxIsCoordinatewise, whole.free);
        Features = coordinates.IsEmpty ? layout.Penalised : layout.FeaturesAmong(coordinates);
        Tabulate(coordinates);
    }

    /// <summary>
    /// Learns what it can about a user's prox, given each coordinate's typical curvature and the objective's size.
    /// </summary>
    public void Examine(ReadOnlySpan<double> scales, double magnitude) =>
        proxIsCoordinatewise =
            !IsBuiltIn && SeparabilityProbe.Passes(Regularizer, weight, scales[..Features], magnitude);

    [MethodImpl(Simd.Kernel)]
    public double Value(ReadOnlySpan<double> x)
    {
        x = x[..Features];
        if (!IsBuiltIn)
        {
            return weight * Regularizer.Value(x);
        }

        PenaltyTerms each = Terms;
        if (IsSmooth)
        {
            return each[0].L2 == 0 ? 0 : each[0].L2 / 2 * Vectors.Dot(x, x);
        }

        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += each[j].Value(x[j]);
        }

        for (int group = 0; group < Groups; group++)
        {
            sum += Group(group).Weight * Group(group).Norm(x);
        }

        return sum;
    }

    /// <summary>g(u) − g(x). For a built-in penalty it keeps its digits however close the points are.</summary>
    [MethodImpl(Simd.Kernel)]
    public double Change(ReadOnlySpan<double> x, ReadOnlySpan<double> u)
    {
        if (!IsBuiltIn)
        {
            return Value(u) - Value(x);
        }

        PenaltyTerms each = Terms;
        double sum = 0;
        for (int j = 0; j < Features; j++)
        {
            sum += (each[j].L1 * (Math.Abs(u[j]) - Math.Abs(x[j]))) + (each[j].L2 / 2 * (u[j] - x[j]) * (u[j] + x[j]));
        }

        for (int group = 0; group < Groups; group++)
        {
            GroupTerm term = Group(group);
            double squares = 0;
            foreach (int j in term.Members)
            {
                squares += (u[j] - x[j]) * (u[j] + x[j]);
            }

            sum += squares == 0 ? 0 : term.Weight * squares / (term.Norm(u) + term.Norm(x));
        }

        return sum;
    }

    /// <summary>The Euclidean prox of a point that has all coordinates.</summary>
    public void Prox(Span<double> x, double stepSize) => Regularizer.Prox(layout.FeaturesOf(x), weight * stepSize);

    /// <summary>Moves a point to the nearest one where g is finite.</summary>
    public void Project(Span<double> x)
    {
        if (!IsBuiltIn)
        {
            const double VanishingStep = 1e-30;
            Prox(x, VanishingStep);
        }

        for (int j = 0; Regularizer is Penalty { IsElasticNet: false } && j < Features; j++)
        {
            x[j] = Math.Clamp(x[j], Terms[j].Lower, Terms[j].Upper);
        }
    }

    /// <summary>Raises curvatures to a shape that <see cref="ProxStep"/> can take.</summary>
    public void Conform(Span<double> curvatures) => UserProx.Conform(curvatures[..(IsBuiltIn ? 0 : Features)]);

    /// <summary>
    /// Minimises g(u) + slopeᵀ(u − x) + (factor/2)·Σ curvatureⱼ(uⱼ − xⱼ)², for conforming curvatures.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public void ProxStep(
        ReadOnlySpan<double> x, ReadOnlySpan<double> slope, ReadOnlySpan<double> curvatures, double factor,
        Span<double> u)
    {
        if (!IsBuiltIn)
        {
            for (int j = 0; j < u.Length; j++)
            {
                u[j] = x[j] - (slope[j] / (factor * curvatures[j]));
            }

            UserProx.Apply(u[..Features], curvatures[..Features], factor);
            return;
        }

        PenaltyTerms each = Terms;
        for (int j = 0; j < u.Length; j++)
        {
            u[j] = each[j].Minimise(x[j], slope[j], factor * curvatures[j]);
        }

        for (int group = 0; group < Groups; group++)
        {
            GroupTerm term = Group(group);
            FeatureGroups.Shrink(u, term.Members, curvatures, each[term.Members[0]].L2 / factor, term.Weight / factor);
        }
    }

    /// <summary>For a built-in penalty, writes the element of slope + ∂g(x) that is nearest to zero.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Violations(ReadOnlySpan<double> x, ReadOnlySpan<double> slope, Span<double> violations)
    {
        PenaltyTerms each = Terms;
        for (int j = 0; j < violations.Length; j++)
        {
            violations[j] = each[j].Violation(x[j], slope[j]);
        }

        for (int group = 0; group < Groups; group++)
        {
            GroupTerm term = Group(group);
            double norm = term.Norm(x), pull = term.Norm(violations);
            foreach (int j in term.Members)
            {
                violations[j] = norm > 0 ? each[j].Violation(x[j], slope[j] + (term.Weight * x[j] / norm))
                    : pull > term.Weight ? violations[j] * (1 - (term.Weight / pull))
                    : 0;
            }
        }
    }

    /// <summary>
    /// For a built-in penalty, writes its curvature at x, across a group's direction; or ∞ at a kink.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public void WriteStiffness(ReadOnlySpan<double> x, Span<double> stiffness)
    {
        PenaltyTerms each = Terms;
        for (int j = 0; j < x.Length; j++)
        {
            stiffness[j] = each[j].HasKinkAt(x[j]) ? double.PositiveInfinity : each[j].L2;
        }

        for (int group = 0; group < Groups; group++)
        {
            GroupTerm term = Group(group);
            double across = term.Weight / term.Norm(x);
            foreach (int j in term.Members)
            {
                stiffness[j] += across;
            }
        }
    }

    /// <summary>
    /// For a built-in penalty, puts the coordinates that a prox step would put on a kink there, and leaves the others.
    /// Returns half the change's square in the curvatures.
    /// </summary>
    public double SnapToKinks(Span<double> x, ReadOnlySpan<double> slope, ReadOnlySpan<double> curvatures)
    {
        using var stepped = new Scratch(x.Length);
        ProxStep(x, slope, curvatures, 1, stepped.Span);
        double change = 0;
        for (int j = 0; j < Features; j++)
        {
            double to = stepped.Span[j];
            if (to == 0 || Terms[j].HasKinkAt(to))
            {
                (change, x[j]) = (change + (curvatures[j] * (to - x[j]) * (to - x[j]) / 2), to);
            }
        }

        return change;
    }

    /// <summary>Whether g stays at its least value however far a point with all coordinates is scaled up.</summary>
    public bool IsFlatAlong(ReadOnlySpan<double> x)
    {
        const double Far = 1e12;
        using var scratch = new Scratch(2L * x.Length);
        Span<double> far = scratch.Span[..x.Length], moved = scratch.Span[x.Length..];
        Vectors.Combine(far, Far, x, 0, x);
        far.CopyTo(moved);
        Prox(moved, Far * Far * Far);
        return moved.SequenceEqual(far);
    }

    // No coordinates stand for all.
    private void Tabulate(ReadOnlySpan<int> coordinates)
    {
        Groups = 0;
        if (Regularizer is not Penalty penalty)
        {
            return;
        }

        bool alike = penalty.L1Weights.IsEmpty && !penalty.HasBounds;
        terms.Resize(1 + (alike ? Math.Min(Features, 1) : Features));
        terms.Pointer[0] = CoordinatePenalty.None;
        for (int i = 0; i < terms.Length - 1; i++)
        {
            terms.Pointer[1 + i] = penalty.At(coordinates.IsEmpty ? i : coordinates[i]).Times(weight);
        }

        if (!penalty.IsSeparable)
        {
            TabulateGroups(coordinates);
        }
    }

    private void TabulateGroups(ReadOnlySpan<int> coordinates)
    {
        groupTable.Resize((2L * Features) + 1);
        groupWeights.Resize(Features);
        int next = Features + 1;
        for (int i = 0; i < Features; i++)
        {
            int feature = coordinates.IsEmpty ? i : coordinates[i];
            if (GroupAround(feature) is [int first, ..] members && first == feature)
            {
                (groupWeights.Pointer[Groups], groupTable.Pointer[Groups++]) = (GroupWeightAround(feature), next);
                foreach (int member in members)
                {
                    groupTable.Pointer[next++] = coordinates.IsEmpty ? member : coordinates.BinarySearch(member);
                }
            }
        }

        groupTable.Pointer[Groups] = next;
    }
}
