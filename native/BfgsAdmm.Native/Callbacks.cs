using BfgsAdmm.Native.Structs;

namespace BfgsAdmm.Native;

/// <summary>One agent's loss, computed by the host.</summary>
internal unsafe class CallbackLoss(CProblem problem, int agent) : ILocalLoss
{
    protected CProblem Problem => problem;

    protected int Agent => agent;

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double value = double.NaN;
        fixed (double* point = x, slopes = gradient)
        {
            Errors.CheckCallback(problem.Evaluate(problem.User, agent, x.Length, point, &value, slopes), "evaluate", agent);
        }

        return value;
    }
}

/// <summary>One agent's loss and its Hessian, computed by the host.</summary>
internal sealed unsafe class CallbackHessianLoss(CProblem problem, int agent) : CallbackLoss(problem, agent), ILocalHessian
{
    public void Hessian(ReadOnlySpan<double> x, Span<double> hessian)
    {
        fixed (double* point = x, square = hessian)
        {
            Errors.CheckCallback(Problem.Hessian(Problem.User, Agent, x.Length, point, square), "hessian", Agent);
        }
    }
}

/// <summary>A regulariser computed by the host.</summary>
internal sealed unsafe class CallbackRegularizer(CPenalty penalty) : IRegularizer
{
    public double Value(ReadOnlySpan<double> x)
    {
        double value = double.NaN;
        fixed (double* point = x)
        {
            Errors.CheckCallback(penalty.Value(penalty.User, x.Length, point, &value), "value");
        }

        return value;
    }

    public void Prox(Span<double> x, double stepSize)
    {
        fixed (double* point = x)
        {
            Errors.CheckCallback(penalty.Prox(penalty.User, x.Length, point, stepSize), "prox");
        }
    }
}
