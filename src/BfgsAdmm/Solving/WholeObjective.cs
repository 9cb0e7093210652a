using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// The mean of all agents' losses plus one agent's share of the regulariser, evaluated by global reductions. It keeps
/// the anchor, the last point whose value and gradient all agents know and have kept, and the working set, outside of
/// which all points are zero.
/// </summary>
internal sealed unsafe class WholeObjective
{
    private readonly AgentNetwork network;
    private readonly double reportedScale;
    private readonly Pooled<int> allCoordinates;
    private readonly Pooled<int> coordinates;
    private readonly Pooled<int> anchorCoordinates;
    private readonly VectorBank surveyed;
    private readonly VectorBank partials;
    private readonly Pooled<double> mean;
    private readonly Pooled<double> input;
    private readonly Pooled<double> anchorPoint;
    private readonly Pooled<double> anchorGradient;
    private readonly Pooled<double> localHessians;
    private readonly Action<int> survey, evaluate, restrict, scales, hessian, diagonal, product;
    private double surveyedValue;

    public WholeObjective(Arena arena, AgentNetwork network, Problem problem, AgentLoss[] losses)
    {
        (this.network, Losses, Dimension) = (network, losses, problem.Dimension);

        // Rows are weighted so that the mean is the objective; a user's losses are to be summed.
        reportedScale = problem.Loss is null ? network.Total : 1;
        Regularization = new Regularization(arena, problem.Features, Dimension, 1 / reportedScale);
        Regularization.Use(problem.Regularizer);
        (surveyed, partials) = (new VectorBank(arena, network.Count, Dimension + 1), new VectorBank(arena, network.Count));
        (mean, anchorPoint, anchorGradient) = (arena.New<double>(Dimension + 1), arena.New<double>(Dimension), arena.New<double>(Dimension));
        (allCoordinates, coordinates, anchorCoordinates) = (arena.Indices(Dimension), arena.New<int>(), arena.New<int>());
        (input, localHessians) = (arena.New<double>(), arena.New<double>());

        survey = agent => surveyed[agent][^1] = Losses[agent].Survey(input.Span, surveyed[agent][..^1]);
        evaluate = agent => partials[agent][^1] = Losses[agent].Evaluate(input.Span, partials[agent][..^1]);
        restrict = agent => Losses[agent].Restrict(Coordinates);
        scales = agent => Losses[agent].Scales(partials[agent]);
        hessian = agent => Losses[agent].Hessian(LocalHessian(agent));
        diagonal = agent => Losses[agent].HessianDiagonal(partials[agent]);
        product = agent => Losses[agent].HessianProduct(input.Span, partials[agent]);
    }

    public int Dimension { get; }

    public AgentLoss[] Losses { get; }

    /// <summary>Points here are for the rows with these subtracted.</summary>
    public Offsets Offsets { get; init; } = Offsets.None;

    /// <summary>Whether the losses are built-in ones on rows, not a user's.</summary>
    public bool HasRows => Losses[0] is RowsLoss;

    public Regularization Regularization { get; }

    /// <summary>The working set, in increasing order.</summary>
    public ReadOnlySpan<int> Coordinates => coordinates.Span;

    public int Size => (int)coordinates.Length;

    public long HessianEvaluations { get; set; }

    /// <summary>How many points have been anchored.</summary>
    public long Anchors { get; private set; }

    public double AnchorValue { get; private set; }

    /// <summary>The smooth part of <see cref="AnchorValue"/>.</summary>
    public double AnchorLoss { get; private set; }

    /// <summary>With all coordinates.</summary>
    public ReadOnlySpan<double> AnchorPoint => anchorPoint.Span;

    /// <summary>Of the smooth part, with all coordinates.</summary>
    public ReadOnlySpan<double> AnchorGradient => anchorGradient.Span;

    /// <summary>A value in the units of the user's own objective.</summary>
    public double Reported(double value) => reportedScale * value;

    public void ToUsersIntercept(Span<double> whole) => whole[^1] += Offsets.InterceptCorrection(whole);

    public void FromUsersIntercept(Span<double> whole) => whole[^1] -= Offsets.InterceptCorrection(whole);

    public void Expand(ReadOnlySpan<double> point, Span<double> whole) => Vectors.Scatter(point, Coordinates, whole);

    public void Compress(ReadOnlySpan<double> whole, Span<double> point) => Vectors.Gather(whole, Coordinates, point);

    public void UseAllCoordinates() => Restrict(allCoordinates.Span);

    /// <summary>Sets the working set. It must hold the anchor's non-zeros.</summary>
    public void Restrict(ReadOnlySpan<int> chosen)
    {
        coordinates.CopyFrom(chosen);
        Regularization.Restrict(Coordinates);
        network.Team.For(network.Count, restrict);
    }

    /// <summary>Evaluates a point with its gradient in all coordinates. NaN where either is not finite.</summary>
    public double Survey(ReadOnlySpan<double> point)
    {
        input.CopyFrom(point);
        network.Team.For(network.Count, survey);
        network.Mean(surveyed, mean.Span);
        surveyedValue = mean.Span[^1] + Regularization.Value(point);
        return double.IsFinite(surveyedValue) && TensorPrimitives.IsFiniteAll<double>(mean.Span) ? surveyedValue : double.NaN;
    }

    /// <summary>Keeps the point that was just surveyed.</summary>
    public void Anchor()
    {
        Anchors++;
        (AnchorValue, AnchorLoss) = (surveyedValue, mean.Span[^1]);
        anchorCoordinates.CopyFrom(Coordinates);
        Expand(input.Span, anchorPoint.Span);
        mean.Span[..^1].CopyTo(anchorGradient.Span);
        foreach (AgentLoss loss in Losses)
        {
            loss.Anchor();
        }
    }

    /// <summary>Copies an agent's own gradient at the point surveyed last, and returns its value there.</summary>
    public double Surveyed(int agent, Span<double> gradient)
    {
        Compress(surveyed[agent], gradient);
        return surveyed[agent][^1];
    }

    /// <summary>The value at a point, leaving no trace in the counts or the state.</summary>
    public double Observe(ReadOnlySpan<double> point)
    {
        input.CopyFrom(point);
        partials.Zero(Size + 1);
        network.Team.For(network.Count, evaluate);
        Span<double> sum = [0];
        for (int agent = 0; agent < network.Count; agent++)
        {
            sum[0] += partials[agent][^1];
            Losses[agent].GradientEvaluations--;
        }

        network.Communicator.Sum(sum);
        return (sum[0] / network.Total) + Regularization.Value(point);
    }

    public void MeanScales(Span<double> whole) => Reduce(scales, whole);

    public void MeanHessianProduct(ReadOnlySpan<double> direction, Span<double> result)
    {
        input.CopyFrom(direction);
        Reduce(product, result);
    }

    public void MeanHessianDiagonal(Span<double> result)
    {
        HessianEvaluations++;
        Reduce(diagonal, result);
    }

    /// <summary>Writes the lower triangle. Each agent's own stays in <see cref="LocalHessian"/>.</summary>
    public void MeanHessian(SquareView result)
    {
        HessianEvaluations++;
        localHessians.Resize(network.Count * SquareView.SizeOf(Size));
        network.Team.For(network.Count, hessian);
        using var packed = new Scratch((long)Size * (Size + 1) / 2);
        packed.Span.Clear();
        for (int agent = 0; agent < network.Count; agent++)
        {
            double* target = packed.Pointer;
            for (int row = 0; row < Size; target += ++row)
            {
                Vectors.AddScaled(target, 1.0 / network.Total, LocalHessian(agent).Row(row), row + 1);
            }
        }

        network.Sum(packed.Span);
        result.Clear();
        double* source = packed.Pointer;
        for (int row = 0; row < Size; source += ++row)
        {
            new Span<double>(source, row + 1).CopyTo(new Span<double>(result.Row(row), Size));
        }
    }

    public SquareView LocalHessian(int agent) => new(localHessians.Pointer + (agent * SquareView.SizeOf(Size)), Size);

    /// <summary>
    /// What the rows say about the anchor is not stored but computed again. Its value must then differ by no more
    /// than another processor's rounding could explain.
    /// </summary>
    public void Persist(StateArchive archive, double magnitude)
    {
        double storedValue = archive.Value("objective", AnchorValue);
        archive.Buffer("point", anchorPoint);
        archive.Buffer("anchor working set", anchorCoordinates);
        if (archive.IsReading)
        {
            Restrict(anchorCoordinates.Span);
            using var point = new Scratch(Size);
            Compress(AnchorPoint, point.Span);
            if (!(Math.Abs(Survey(point.Span) - storedValue) <= 1e-10 * (Math.Abs(storedValue) + magnitude)))
            {
                throw archive.Refusal("it belongs to another objective: the loss or the regulariser has another value at its point.");
            }

            Anchor();
        }

        archive.Buffer("working set", coordinates);
        if (archive.IsReading)
        {
            Restrict(Coordinates);
        }

        Anchors = archive.Value("anchors", Anchors);
        HessianEvaluations = archive.Value("hessian evaluations", HessianEvaluations);
        archive.Buffer("local hessians", localHessians);
        Array.ForEach(Losses, loss => loss.Persist(archive));
    }

    private void Reduce(Action<int> local, Span<double> result)
    {
        partials.Zero(result.Length);
        network.Team.For(network.Count, local);
        network.Mean(partials, result);
    }
}
