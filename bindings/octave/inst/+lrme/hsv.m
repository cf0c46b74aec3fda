function varargout = hsv(varargin)
% The Hankel singular values of a model.
%
%   s = lrme.hsv(A, B, C, name, value, ...)
%   s = lrme.hsv(model, name, value, ...)
%
% The names are those of lrme.matrices('hsv') and lrme.options('hsv'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('hsv', varargin{:});
end
