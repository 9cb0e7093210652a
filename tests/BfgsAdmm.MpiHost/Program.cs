// Uses the library under MPI as a host program would. Each rank writes one "scenario: outcome" line per scenario to
// its own file. All share one process, so each also shows that the failures before it left MPI usable.
// Arguments: the folder for those files, and an MPI library if this program is to initialise MPI itself.
using BfgsAdmm;
using BfgsAdmm.Mpi;
using BfgsAdmm.MpiHost;

// Long enough for reductions by halves, and for sends that wait for their receiver.
const int Dimension = 20_001;

List<string> lines = [];
int rank = 0;

if (args is [_, string library])
{
    using var mpi = new OwnMpi(library);
    Scenario("loss throws",
        world => FailMidSolve(world, world.Rank == 1, () => throw new FormatException("the loss broke")));
    Scenario("c handle", half => $"{half.Size} ranks, {Optimum(half)}", () => MpiCommunicator.FromHandle(mpi.Half()));
    Scenario("fortran handle", world => Optimum(world), () => MpiCommunicator.FromFortranHandle(mpi.FortranWorld()));
    Scenario("null handle", world => Optimum(world), () => MpiCommunicator.FromHandle(0));
}
else
{
    using (MpiCommunicator.World())
    {
        Scenario("loss throws",
            world => FailMidSolve(world, world.Rank == 1, () => throw new FormatException("the loss broke")));
        Scenario("loss reads null",
            world => FailMidSolve(world, world.Rank == 1, () => lines.Add(lines.Find(string.IsNullOrEmpty)!.Trim())));
        Scenario("bad input",
            world => FailMidSolve(world, world.Rank == 1, () => throw new BadInputException("a bad value")));
        Scenario(
            "all throw", world => FailMidSolve(world, fails: true, () => throw new FormatException("the loss broke")));
        Scenario("rank leaves", world => world.Rank == 1 ? "left" : Optimum(world));
        Scenario("settings differ", world => Optimum(world, tolerance: world.Rank == 1 ? 1e-3 : 1e-7));
        Scenario("allocated", Allocated);
        Scenario("world", world => Optimum(world));
    }

    Scenario("after finalising", world => Optimum(world));
}

File.WriteAllLines(Path.Combine(args[0], $"rank-{rank}.txt"), lines);

void Scenario(string name, Func<MpiCommunicator, string> run, Func<MpiCommunicator>? create = null)
{
    try
    {
        using MpiCommunicator communicator = (create ?? MpiCommunicator.World)();
        rank = create is null ? communicator.Rank : rank;
        lines.Add($"{name}: {run(communicator)}");
    }
    catch (Exception exception)
    {
        lines.Add($"{name}: {exception.GetType().Name}: {exception.Message}");
    }
}

static SolverSettings OverARing(MpiCommunicator world) =>
    new()
    {
        Communicator = world,
        Graph = Graph.Ring(world.Size),
        Method = Method.FirstOrder,
        Tolerance = 0,
        MaxRounds = 60,
    };

static string FailMidSolve(MpiCommunicator world, bool fails, Action failure)
{
    var bowl = new Bowl(world.Rank);
    using var solver = new Solver(Problem.FromLosses(Dimension, [bowl]), OverARing(world));
    return solver.Solve(progress => bowl.OnEvaluate = fails && progress.Round >= 3 ? failure : null).Status.ToString();
}

static string Optimum(MpiCommunicator world, double tolerance = 1e-7)
{
    using var solver = new Solver(Problem.FromLosses(Dimension, [new Bowl(world.Rank)]),
        new SolverSettings { Communicator = world, Tolerance = tolerance });
    double[] x = solver.Solve().Coefficients.ToArray();
    double error = x.Select((value, j) => Math.Abs(value - Bowl.Optimum(world.Size, j))).Max();
    return $"{(error < 1e-5 ? "optimal" : $"off by {error}")}, "
        + $"bits {x.Aggregate(0L, (hash, value) => (31 * hash) + BitConverter.DoubleToInt64Bits(value))}";
}

static string Allocated(MpiCommunicator world)
{
    long[] allocated = new long[61];
    using var solver = new Solver(Problem.FromLosses(Dimension, [new Bowl(world.Rank)]), OverARing(world));
    solver.Solve(progress => allocated[progress.Round] = GC.GetAllocatedBytesForCurrentThread());
    return $"{allocated[60] - allocated[25]} bytes";
}
