"""The optimal feedback for a rod that is heated at one end and measured at the other, insulated one."""

import lrme
import numpy as np
import scipy.sparse

n = 2000
A = scipy.sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(n, n), format="lil")
A[-1, -1] = -1
B = np.eye(n, 1)
C = np.eye(1, n, n - 1)

solution = lrme.care(A, B, C)
print(solution)

# By Kalman's identity the gains add up to sqrt(2) - 1.
print(f"sum of the gains: {solution.K.sum():.6f}")
assert abs(solution.K.sum() - (np.sqrt(2) - 1)) < 1e-6
