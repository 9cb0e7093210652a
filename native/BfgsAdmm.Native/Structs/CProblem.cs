using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CProblem : IVersioned<CProblem>
{
    public long Size;
    public long Features;
    public long Loss;
    public CRows* Rows;
    public long LocalAgents;
    public long NoIntercept;
    public delegate* unmanaged<void*, long, long, double*, double*, double*, int> Evaluate;
    public delegate* unmanaged<void*, long, long, double*, double*, int> Hessian;
    public void* User;
    public double HuberDelta;
    public long Classes;
    public long Standardize;
    public long BalanceClasses;
    public long Shares;
    public double TweediePower;
    public double Theta;

    public static string Name => "bfgs_admm_problem";

    public readonly Problem ToProblem(int features, IRegularizer? regularizer, HostModes modes, Arena arena)
    {
        int parts = Math.Max(Arguments.Count(LocalAgents, "problem.local_agents"), 1);
        Network.AgentNetwork.CheckAgentCount(parts);
        bool intercept = !Arguments.Flag(NoIntercept, "problem.no_intercept");
        if (BuiltInLoss() is not { } loss)
        {
            return Problem.FromLosses(features, OwnLosses(parts, modes), regularizer);
        }

        Arguments.RefuseUnused(
            Evaluate is not null || Hessian is not null, "problem.evaluate and hessian", "BFGS_ADMM_LOSS_OWN");
        Arguments.RequirePointer(Rows, "problem.rows");
        return LocalAgents == 0
            ? Problem.FromRows(Versioned.Read(Rows).ToRows(features, arena), loss, regularizer, intercept)
            : Problem.FromShards(Shards(parts, features, arena), loss, regularizer, intercept);
    }

    public readonly Fitter ToFitter(SolverSettings settings) => new()
    {
        Settings = settings,
        Standardize = Arguments.Flag(Standardize, "problem.standardize"),
        BalanceClasses = Arguments.Flag(BalanceClasses, "problem.balance_classes"),
        Shares = Arguments.Flag(Shares, "problem.shares"),
    };

    public readonly PointShape Shape()
    {
        int features = Arguments.Count(Features, "problem.features");
        bool many = BuiltInLoss() == BfgsAdmm.Loss.Multinomial;
        Arguments.RefuseUnused(!many && Classes != 0, "problem.classes", "BFGS_ADMM_LOSS_MULTINOMIAL");
        return new PointShape(features, many ? Arguments.InRange(Classes, 2, Array.MaxLength, "problem.classes") : 0);
    }

    public readonly Loss? BuiltInLoss()
    {
        int number = Arguments.InRange(Loss, 0, LossFamily.All.Count, "problem.loss");
        (LossFamily? family, double? parameter) = (LossFamily.All.ElementAtOrDefault(number - 1), null);
        foreach ((string key, double value) in (ReadOnlySpan<(string, double)>)
            [("huber_delta", HuberDelta), ("tweedie_power", TweediePower), ("theta", Theta)])
        {
            string owner = LossFamily.All.First(each => each.Parameter?.Key == key).Name;
            Arguments.RefuseUnused(
                value != 0 && family?.Name != owner, $"problem.{key}",
                $"BFGS_ADMM_LOSS_{owner.Replace('-', '_').ToUpperInvariant()}");
            parameter = value != 0 ? value : parameter;
        }

        return family?.With(parameter);
    }

    private readonly ILocalLoss[] OwnLosses(int count, HostModes modes)
    {
        Arguments.RefuseUnused(Rows is not null, "problem.rows", "a built-in problem.loss");
        Arguments.RequirePointer(Evaluate, "problem.evaluate");
        var losses = new ILocalLoss[count];
        for (int agent = 0; agent < count; agent++)
        {
            losses[agent] = Hessian is null
                ? new CallbackLoss(this, agent, modes) : new CallbackHessianLoss(this, agent, modes);
        }

        return losses;
    }

    private readonly Rows[] Shards(int count, int features, Arena arena)
    {
        var shards = new Rows[count];
        for (int shard = 0; shard < count; shard++)
        {
            try
            {
                shards[shard] = Versioned.ReadAt(Rows, shard).ToRows(features, arena);
            }
            catch (BadInputException exception)
            {
                throw new BadInputException($"Shard {shard}: {exception.Message}", exception);
            }
        }

        return shards;
    }
}
