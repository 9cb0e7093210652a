using System.Numerics.Tensors;
using BfgsAdmm.Fitting;
using BfgsAdmm.Mpi;
using BfgsAdmm.Native.Structs;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native;

/// <summary>The calls that need no solver of the host's: a whole fit, and prediction.</summary>
internal static unsafe class HostedFits
{
    public static void Fit(
        CProblem* problem, CPenalty* penalty, CSettings* givenSettings, IFitRequest request, double* x, long length,
        CResult* result, void* environment)
    {
        CSettings settings = Versioned.ReadOrDefault(givenSettings);
        using MpiCommunicator? communicator = settings.OpenCommunicator();
        try
        {
            (CProblem given, long resultSize) = (Versioned.Read(problem), Versioned.Read(result).Size);
            PointShape shape = given.Shape();
            Span<double> point = shape.View(x, length).Span;
            var modes = new HostModes { Environment = environment };
            using var arena = new Arena();
            using var cancellation = new CancellationTokenSource();
            Problem posed = given.ToProblem(
                shape.Features, Versioned.ReadOrDefault(penalty).ToRegularizer(shape.Features, modes), modes, arena);
            Fitter fitter = request.Apply(given.ToFitter(settings.ToSettings(communicator)), posed, arena);
            shape.RequireClasses(posed, fitter.Communicator);
            FitResult fit = fitter.Fit(
                posed,
                settings.Progress is null
                    ? null
                    : progress => HostedSolver.Report(progress, settings, modes, cancellation),
                cancellation.Token);
            shape.Write(fit.Solution, point);
            request.Answer(fit, shape);
            Versioned.Write(CResult.Of(fit.Solution, fit.Status), result, resultSize);
        }
        catch (Exception exception) when (communicator is not null)
        {
            throw HostedSolver.Share(exception, communicator);
        }
    }

    public static void Predict(
        CProblem* problem, CRows* rows, double* x, long length, double intercept, double* predictions)
    {
        CProblem given = Versioned.Read(problem);
        Loss loss = given.BuiltInLoss() ?? throw new BadInputException("Prediction needs a built-in problem.loss.");
        PointShape shape = given.Shape();
        Memory<double> point = shape.View(x, length);
        Arguments.RefuseUnused(
            shape.Classes > 0 && intercept != 0, "The intercept", "a loss of one output; x holds those of the classes");
        if (!double.IsFinite(intercept) || !(point.IsEmpty || TensorPrimitives.IsFiniteAll<double>(point.Span)))
        {
            throw new BadInputException("x and the intercept must be finite.");
        }

        using var arena = new Arena();
        LinearModel model = shape.Read(loss, point, intercept);
        Rows scored = Versioned.Read(rows).ToRows(shape.Features, arena, labelled: false);

        // Apart from the predictions, which may overlap the rows.
        Span<double> values = arena.New<double>(LinearModel.Length(scored.Count, model.Outputs)).Span;
        model.Score(scored, values);
        model.ToExpectations(values);
        values.CopyTo(Arguments.View(predictions, values.Length, "predictions").Span);
    }
}
