function varargout = reduce(varargin)
% A reduced model of E x' = A x + B u, y = C x + D u.
%
%   s = lrme.reduce(A, B, C, name, value, ...)
%   s = lrme.reduce(model, name, value, ...)
%
% The names are those of lrme.matrices('reduce') and lrme.options('reduce'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('reduce', varargin{:});
end
