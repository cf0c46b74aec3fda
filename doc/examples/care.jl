# The optimal feedback for a rod that is heated at one end and measured at the other, insulated one.
using LRME, SparseArrays

n = 2000
A = spdiagm(-1 => ones(n - 1), 0 => [fill(-2.0, n - 1); -1], 1 => ones(n - 1))
B = [1; zeros(n - 1)]
C = [zeros(1, n - 1) 1]

solution = LRME.care(A, B, C)
println(solution)

# By Kalman's identity the gains add up to sqrt(2) - 1.
println("sum of the gains: ", round(sum(solution.K); digits = 6))
@assert abs(sum(solution.K) - (sqrt(2) - 1)) < 1e-6
