function varargout = response(varargin)
% The frequency response C inv(i w E - A) B + D.
%
%   s = lrme.response(A, B, C, name, value, ...)
%   s = lrme.response(model, name, value, ...)
%
% The names are those of lrme.matrices('response') and lrme.options('response'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('response', varargin{:});
end
