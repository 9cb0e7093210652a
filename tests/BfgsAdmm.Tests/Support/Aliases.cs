global using Mat = MathNet.Numerics.LinearAlgebra.Matrix<double>;
global using Vec = MathNet.Numerics.LinearAlgebra.Vector<double>;
