using System.Buffers.Binary;
using System.IO.Compression;

namespace BfgsAdmm.Regression.Cases;

/// <summary>The test images of Fashion-MNIST (Xiao, Rasul and Vollgraf).</summary>
internal static class FashionMnist
{
    private const string FolderVariable = "BFGS_ADMM_FASHION";
    private const int UnsignedBytes = 0x800;

    /// <summary>T-shirts, pullovers, coats and shirts against the rest.</summary>
    public static LogisticData TestImages() => new(Read(label => label is 0 or 2 or 4 or 6 ? 1 : -1), l1: 1e-3);

    public static Rows TestImagesOfTenClasses() => Read(label => label);

    private static Rows Read(Converter<byte, double> code)
    {
        double[] pixels = Array.ConvertAll(ReadIdx("t10k-images-idx3-ubyte.gz", dimensions: 3), pixel => pixel / 255.0);
        double[] labels = Array.ConvertAll(ReadIdx("t10k-labels-idx1-ubyte.gz", dimensions: 1), code);
        return Rows.Dense(pixels, pixels.Length / labels.Length, labels);
    }

    private static byte[] ReadIdx(string name, int dimensions)
    {
        string path = Path.Combine(
            Environment.GetEnvironmentVariable(FolderVariable) ?? "/usr/share/datasets/fashion-mnist", name);
        if (!File.Exists(path))
        {
            throw new NotMeasuredException(
                $"needs Debian's dataset-fashion-mnist, or {FolderVariable} naming a folder with {name}");
        }

        using var packed = new GZipStream(File.OpenRead(path), CompressionMode.Decompress);
        using var plain = new MemoryStream();
        packed.CopyTo(plain);
        byte[] bytes = plain.ToArray();
        return BinaryPrimitives.ReadInt32BigEndian(bytes) == UnsignedBytes + dimensions
            ? bytes[(sizeof(int) * (1 + dimensions))..]
            : throw new NotMeasuredException($"{name} is not an IDX file of bytes");
    }
}
