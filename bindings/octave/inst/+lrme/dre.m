function varargout = dre(varargin)
% The differential Riccati equation E'(dX/dt) E = A'X E + E'X A - K'R K + C'Q C.
%
%   s = lrme.dre(A, B, C, name, value, ...)
%   s = lrme.dre(model, name, value, ...)
%
% The names are those of lrme.matrices('dre') and lrme.options('dre'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('dre', varargin{:});
end
