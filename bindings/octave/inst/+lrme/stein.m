function varargout = stein(varargin)
% The Stein equation A X A' - E X E' + B Q B' = 0.
%
%   s = lrme.stein(A, B, name, value, ...)
%   s = lrme.stein(model, name, value, ...)
%
% The names are those of lrme.matrices('stein') and lrme.options('stein'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('stein', varargin{:});
end
