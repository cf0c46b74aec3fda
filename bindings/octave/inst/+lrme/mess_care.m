function varargout = mess_care(A, B, C, S, E)
% Stands in for the function of M-M.E.S.S., with its arguments, results and tolerance.
%
% It solves A' X E + E' X A - K' K + C' S C = 0, with K = B' X E.
%
%   K = mess_care(A, B, C, S, E)           the feedback alone
%   [Z, K] = mess_care(A, B, C, [], E)     X = Z Z'
%   [Z, D, K] = mess_care(A, B, C, S, E)   X = Z D Z', where K may be left out
%
% The arguments after C may be left out.
  narginchk(3, 5);
  if nargin < 4, S = []; end
  if nargin < 5, E = []; end
  s = lrme.care(A, B, C, 'E', E, 'Q', S, 'tol', 1e-11, 'feedback_only', nargout < 2);
  if nargout < 2
    varargout = {s.K};
  elseif nargout == 2 && isempty(S)
    varargout = {s.Z(:, diag(s.D) > 0), s.K};  % D has only signs, and a negative one here is a rounding error
  else
    varargout = {s.Z, s.D, s.K};
  end
end
