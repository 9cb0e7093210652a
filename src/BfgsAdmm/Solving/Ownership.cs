using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>Decides whether ranks share out the features among <see cref="Owners"/>, and has them do so.</summary>
internal static unsafe class Ownership
{
    /// <summary>Every coefficient must be judged on its own, and be 0 if no row holds its feature.</summary>
    public static bool Suits(IRegularizer? regularizer) => regularizer is null or Penalty { IsHomogeneous: true };

    /// <summary>The same in every process.</summary>
    public static bool Pays(Problem problem, int features, SolverSettings settings, RollCall roll, NetworkCost links) =>
        links.Ranks > 1 && settings is { Method: Method.Auto, Graph: null, Curvature: not CurvatureKind.Dense }
        && problem.Loss is { Labels: not LabelKind.ManyClasses } && roll.AllRowsAreSparse
        && roll.AgreesOnRegularizer && Suits(problem.Regularizer) && CostModel.OwnersPay(features, links);

    public static Owners Elect(Arena arena, AgentNetwork network, Problem problem)
    {
        using var room = new Scratch((problem.Features / sizeof(double)) + 1);
        var marks = new Span<byte>(room.Pointer, problem.Dimension);
        marks.Clear();
        foreach (Rows rows in problem.Shards)
        {
            ((SparseStore)rows.Store).MarkColumns((byte*)room.Pointer);
        }

        marks[OwnerElection.FirstOf(network.Communicator.Rank, network.Communicator.Size, problem.Features)] = 1;
        marks[problem.Features..].Fill(1);
        Pooled<int> touched = arena.New<int>(marks.Count((byte)1));
        List(marks[..(marks.LastIndexOf((byte)1) + 1)], touched.Span);
        return new Owners(arena, network, touched, problem.Features);
    }

    [MethodImpl(Simd.Kernel)]
    private static void List(ReadOnlySpan<byte> marks, Span<int> marked)
    {
        for (int j = 0, count = 0; j < marks.Length; count += marks[j++])
        {
            marked[count] = j;
        }
    }
}
