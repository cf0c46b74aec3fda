function [Z, D] = mess_lyap(A, B, C, S, E)
% Stands in for the function of M-M.E.S.S., with its arguments, results and tolerance.
%
%   Z = mess_lyap(A, B, [], [], E)       A X E' + E X A' + B B' = 0 with X = Z Z'
%   [Z, D] = mess_lyap(A, B, [], S, E)   A X E' + E X A' + B S B' = 0 with X = Z D Z'
%
% The arguments after B may be left out.
  narginchk(2, 5);
  if nargin < 4, S = []; end
  if nargin < 5, E = []; end
  if nargin > 2 && ~isempty(C)
    error('lrme:invalid_input', 'the third argument should be []; lrme.sylv solves Sylvester equations');
  elseif nargout < 2 && ~isempty(S)
    error('lrme:invalid_input', 'with S the solution is Z D Z'', so ask for both: [Z, D] = mess_lyap(...)');
  end
  s = lrme.lyap(A, B, 'E', E, 'Q', S, 'tol', 1e-12);
  D = s.D;
  Z = s.Z;
  if nargout < 2
    Z = Z(:, diag(D) > 0);  % D has only signs, and a negative one here is a rounding error
  end
end
