using BfgsAdmm.Fitting;
using BfgsAdmm.Solving;

namespace BfgsAdmm.Native;

/// <summary>The header's x: the coefficients, and with many classes their intercepts after them.</summary>
/// <param name="Features">The columns of a row.</param>
/// <param name="Classes">0 unless the loss is multinomial.</param>
internal readonly unsafe record struct PointShape(int Features, int Classes)
{
    public int Length => Arguments.Count(Classes > 0 ? Classes * (Features + 1L) : Features, "The length of x");

    public Memory<double> View(double* x, long length) => length == Length
        ? Arguments.View(x, length, "x")
        : throw new BadInputException(
            $"The problem has {Features} features, "
            + (Classes > 0 ? $"and its {Classes} classes take {Length} numbers, " : "")
            + $"but x has room for {length}.");

    public void RequireClasses(Problem problem, Communicator communicator)
    {
        if (Classes > 0 && LabelSurvey.Take(problem, communicator).Outputs is int found && found != Classes)
        {
            throw new BadInputException($"problem.classes is {Classes}, but the labels run from 0 to {found - 1}.");
        }
    }

    public void Write(SolveResult result, Span<double> x)
    {
        result.Coefficients.Span.CopyTo(x);
        result.ClassIntercepts.Span.CopyTo(x[^Classes..]);
    }

    public void Write(PathStep step, Span<double> x)
    {
        step.Model.CopyTo(x);
        step.Intercepts.Span[..Classes].CopyTo(x[^Classes..]);
    }

    public LinearModel Read(Loss loss, Memory<double> x, double intercept) =>
        new(loss, x[..^Classes], Classes > 0 ? x[^Classes..] : new[] { intercept });
}
