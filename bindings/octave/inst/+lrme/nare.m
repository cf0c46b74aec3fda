function varargout = nare(varargin)
% The nonsymmetric Riccati equation A X E2 + E X A2 - E X P Q'X E2 + F G' = 0.
%
%   s = lrme.nare(A, A2, F, G, P, Q, name, value, ...)
%   s = lrme.nare(model, name, value, ...)
%
% The names are those of lrme.matrices('nare') and lrme.options('nare'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('nare', varargin{:});
end
