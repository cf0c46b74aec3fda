function varargout = dare(varargin)
% The discrete Riccati equation A'X A - E'X E - (A'X B + S) inv(R + B'X B) (A'X B + S)' + C'Q C = 0.
%
%   s = lrme.dare(A, B, C, name, value, ...)
%   s = lrme.dare(model, name, value, ...)
%
% The names are those of lrme.matrices('dare') and lrme.options('dare'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('dare', varargin{:});
end
