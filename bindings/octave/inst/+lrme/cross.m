function varargout = cross(varargin)
% The cross Gramian, which solves A X E + E X A + B C = 0.
%
%   s = lrme.cross(A, B, C, name, value, ...)
%   s = lrme.cross(model, name, value, ...)
%
% The names are those of lrme.matrices('cross') and lrme.options('cross'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('cross', varargin{:});
end
