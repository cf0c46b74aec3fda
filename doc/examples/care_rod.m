% The optimal feedback for a rod that is heated at one end and measured at the other, insulated one.
n = 2000;
A = spdiags(ones(n, 1) * [1 -2 1], -1:1, n, n);
A(n, n) = -1;
B = [1; zeros(n - 1, 1)];
C = [zeros(1, n - 1) 1];

s = lrme.care(A, B, C);

% By Kalman's identity the gains add up to sqrt(2) - 1.
fprintf('%s with rank %d, sum of the gains: %.6f\n', s.status, s.rank, sum(s.K));
assert(abs(sum(s.K) - (sqrt(2) - 1)) < 1e-6);
