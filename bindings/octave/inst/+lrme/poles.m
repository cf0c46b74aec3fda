function varargout = poles(varargin)
% Some poles of a model, or of its closed loop A - B K.
%
%   s = lrme.poles(A, name, value, ...)
%   s = lrme.poles(model, name, value, ...)
%
% The names are those of lrme.matrices('poles') and lrme.options('poles'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('poles', varargin{:});
end
