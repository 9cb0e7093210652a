using BfgsAdmm.Native.Structs;

namespace BfgsAdmm.Native;

/// <summary>One agent's loss, computed by the host.</summary>
internal unsafe class CallbackLoss(CProblem problem, int agent, HostModes modes) : ILocalLoss
{
    protected CProblem Problem => problem;

    protected int Agent => agent;

    protected HostModes Modes => modes;

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double value = double.NaN;
        fixed (double* point = x, slopes = gradient)
        {
            modes.Restore();
            HostModes.Resume(problem.Evaluate(problem.User, agent, x.Length, point, &value, slopes), "evaluate", agent);
        }

        return value;
    }
}

/// <summary>One agent's loss and its Hessian, computed by the host.</summary>
internal sealed unsafe class CallbackHessianLoss(CProblem problem, int agent, HostModes modes)
    : CallbackLoss(problem, agent, modes), ILocalHessian
{
    public void Hessian(ReadOnlySpan<double> x, Span<double> hessian)
    {
        fixed (double* point = x, square = hessian)
        {
            Modes.Restore();
            HostModes.Resume(Problem.Hessian(Problem.User, Agent, x.Length, point, square), "hessian", Agent);
        }
    }
}

/// <summary>A regulariser computed by the host.</summary>
internal sealed unsafe class CallbackRegularizer(CPenalty penalty, HostModes modes) : IRegularizer
{
    public double Value(ReadOnlySpan<double> x)
    {
        double value = double.NaN;
        fixed (double* point = x)
        {
            modes.Restore();
            HostModes.Resume(penalty.Value(penalty.User, x.Length, point, &value), "value");
        }

        return value;
    }

    public void Prox(Span<double> x, double stepSize)
    {
        fixed (double* point = x)
        {
            modes.Restore();
            HostModes.Resume(penalty.Prox(penalty.User, x.Length, point, stepSize), "prox");
        }
    }
}
