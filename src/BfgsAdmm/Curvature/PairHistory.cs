using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// Limited-memory BFGS on a face: a changing subset of the coordinates. It keeps the products sᵢᵀyⱼ over the face, so
/// that the two-loop recursion takes four sweeps that the threads share, and not two for each pair.
/// </summary>
/// <remarks>
/// A face is a vector that is non-zero at its members; an empty one has all. The vectors may be a rank's parts of those
/// of a spread space.
/// </remarks>
internal sealed unsafe class PairHistory(Arena arena, WorkerTeam team, Subspace? space = null)
{
    public const int MostPairs = 24;

    // A pair that has lost most of its curvature to coordinates that left the face says little about the others.
    private const double LeastCurvatureLeft = 1e-3;

    private readonly DirectionBank vectors = new(arena);

    // By slot: the products sᵢᵀyⱼ, each pair's first sᵀy, and the recursion's shares. Then what has yet to be summed
    // over the ranks: a new pair's products, and what changes of the face have done to the others.
    private readonly Pooled<double> numbers = arena.New<double>();
    private int capacity, oldest;

    public int Count { get; private set; }

    private double* FirstCurvatures => numbers.Pointer + (MostPairs * MostPairs);

    private double* Shares => FirstCurvatures + MostPairs;

    private double* Unsummed => Shares + MostPairs;

    private double* Toggled => IsSpread ? Unsummed + (2 * MostPairs) : numbers.Pointer;

    private bool IsSpread => space?.IsSpread == true;

    /// <summary>Forgets all pairs, and makes room for so many.</summary>
    public void Reset(int length, int pairs, bool inSingles)
    {
        (capacity, Count, oldest) = (pairs, 0, 0);
        numbers.Zero(MostPairs * ((2 * MostPairs) + 4));
        vectors.Resize(2 * capacity, length, inSingles);
    }

    public void Forget() => Count = 0;

    /// <summary>Accounts for a coordinate that has joined (+1) or left (−1) the face.</summary>
    public void Toggle(int coordinate, double sign)
    {
        Span<double> changes = stackalloc double[MostPairs];
        for (int age = Count - 1; age >= 0; age--)
        {
            changes[age] = vectors.Entry(Change(age), coordinate);
            double step = sign * vectors.Entry(Step(age), coordinate);
            double* products = Toggled + (Slot(age) * MostPairs);
            for (int newer = age, slot = Slot(age); step != 0 && newer < Count; newer++)
            {
                products[slot] += step * changes[newer];
                slot = slot + 1 < capacity ? slot + 1 : 0;
            }
        }
    }

    /// <summary>
    /// Adds the pair (s, y) if it curves upwards on the face, and returns sᵀy there or 0. Readies the
    /// recursion for v, which is zero off the face.
    /// </summary>
    public double Learn(
        ReadOnlySpan<double> s, ReadOnlySpan<double> y, ReadOnlySpan<double> face, ReadOnlySpan<double> v)
    {
        if (capacity == 0)
        {
            return 0;
        }

        (oldest, Count) = Count < capacity ? (oldest, Count + 1) : (Slot(1), Count);
        var dots = new Span<double>(Unsummed, 2 * Count);
        team.Sweep(v.Length, new Learning(this, s, y, face, v), dots);
        if (IsSpread)
        {
            space!.Join(new Span<double>(Unsummed, (2 + capacity) * MostPairs));
            Vectors.AddScaled(numbers.Pointer, 1, Toggled, capacity * MostPairs);
            new Span<double>(Toggled, capacity * MostPairs).Clear();
            new Span<double>(Unsummed, 2 * MostPairs)[dots.Length..].Clear();
        }

        int newest = Slot(Count - 1);
        for (int age = 0; age < Count; age++)
        {
            (Product(Slot(age), newest), Shares[Slot(age)]) = (dots[2 * age], dots[(2 * age) + 1]);
        }

        double curvature = FirstCurvatures[newest] = Product(newest, newest);
        bool sound = curvature > 0 && TensorPrimitives.IsFiniteAll<double>(dots);
        Count -= sound ? 0 : 1;
        return sound ? curvature : 0;
    }

    /// <summary>
    /// The first loop: q = v − Σ aᵢyᵢ, for the v of <see cref="Learn"/>. Only its part on the face has meaning.
    /// </summary>
    public void Reduce(ReadOnlySpan<double> v, Span<double> q)
    {
        Span<double> factors = stackalloc double[Count];
        for (int age = Count - 1; age >= 0; age--)
        {
            double share = Shares[Slot(age)];
            for (int newer = age + 1; newer < Count; newer++)
            {
                share += factors[newer] * Product(Slot(age), Slot(newer));
            }

            factors[age] = -share * InverseCurvature(age);
            Shares[Slot(age)] = -factors[age];
        }

        team.Sweep(q.Length, new Combining(this, ofSteps: false, 1, v, factors, default, q));
    }

    /// <summary>
    /// The second loop: given r, the first matrix's inverse times q, writes the quasi-Newton step −H⁻¹v on the face.
    /// </summary>
    public void Complete(ReadOnlySpan<double> r, ReadOnlySpan<double> face, Span<double> step)
    {
        Span<double> factors = stackalloc double[Count];
        team.Sweep(Count == 0 ? 0 : r.Length, new ChangeDots(this, r), factors);
        space?.Join(factors);
        for (int age = 0; age < Count; age++)
        {
            double share = factors[age];
            for (int older = 0; older < age; older++)
            {
                share -= factors[older] * Product(Slot(older), Slot(age));
            }

            factors[age] = (share * InverseCurvature(age)) - Shares[Slot(age)];
        }

        team.Sweep(step.Length, new Combining(this, ofSteps: true, -1, r, factors, face, step));
    }

    [MethodImpl(Simd.Kernel)]
    private static void Mask(ReadOnlySpan<double> face, ReadOnlySpan<double> source, Span<double> target)
    {
        for (int j = 0; j < target.Length; j++)
        {
            target[j] = face[j] == 0 ? 0 : source[j];
        }
    }

    private int Slot(int age) => (oldest + age) % capacity;

    private ref double Product(int stepSlot, int changeSlot) =>
        ref numbers.Pointer[(stepSlot * MostPairs) + changeSlot];

    private double InverseCurvature(int age) =>
        Product(Slot(age), Slot(age)) is double curvature && curvature > LeastCurvatureLeft * FirstCurvatures[Slot(age)]
            ? 1 / curvature
            : 0;

    private int Step(int age) => 2 * Slot(age);

    private int Change(int age) => Step(age) + 1;

    private readonly ref struct Learning(
        PairHistory pairs, ReadOnlySpan<double> s, ReadOnlySpan<double> y, ReadOnlySpan<double> face,
        ReadOnlySpan<double> v)
        : ISweep
    {
        private readonly ReadOnlySpan<double> s = s, y = y, face = face, v = v;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> piece = stackalloc double[count];
            s.Slice(first, count).CopyTo(piece);
            pairs.vectors.Store(pairs.Step(pairs.Count - 1), first, piece);
            y.Slice(first, count).CopyTo(piece);
            pairs.vectors.Store(pairs.Change(pairs.Count - 1), first, piece);
            if (!face.IsEmpty)
            {
                Mask(face[first..], piece, piece);
            }

            for (int age = 0; age < pairs.Count; age++)
            {
                totals[2 * age] += pairs.vectors.Dot(pairs.Step(age), first, piece);
                totals[(2 * age) + 1] += pairs.vectors.Dot(pairs.Step(age), first, v.Slice(first, count));
            }
        }
    }

    private readonly ref struct ChangeDots(PairHistory pairs, ReadOnlySpan<double> r) : ISweep
    {
        private readonly ReadOnlySpan<double> r = r;

        public void Run(int first, int count, Span<double> totals)
        {
            for (int age = 0; age < pairs.Count; age++)
            {
                totals[age] += pairs.vectors.Dot(pairs.Change(age), first, r.Slice(first, count));
            }
        }
    }

    private readonly ref struct Combining(
        PairHistory pairs, bool ofSteps, double sign, ReadOnlySpan<double> start, ReadOnlySpan<double> factors,
        ReadOnlySpan<double> face, Span<double> sum)
        : ISweep
    {
        private readonly ReadOnlySpan<double> start = start, factors = factors, face = face;
        private readonly Span<double> sum = sum;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> piece = sum.Slice(first, count);
            TensorPrimitives.Multiply(start.Slice(first, count), sign, piece);
            for (int age = 0; age < factors.Length; age++)
            {
                pairs.vectors.AddTo(piece, factors[age], ofSteps ? pairs.Step(age) : pairs.Change(age), first);
            }

            if (!face.IsEmpty)
            {
                Mask(face[first..], piece, piece);
            }
        }
    }
}
