function varargout = care(varargin)
% The Riccati equation A'X E + E'X A - (E'X B + S) inv(R) (E'X B + S)' + C'Q C = 0.
%
%   s = lrme.care(A, B, C, name, value, ...)
%   s = lrme.care(model, name, value, ...)
%
% The names are those of lrme.matrices('care') and lrme.options('care'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('care', varargin{:});
end
