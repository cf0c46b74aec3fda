function varargout = hinf(varargin)
% The H-infinity norm of a model, and the frequency of its peak.
%
%   s = lrme.hinf(A, B, C, name, value, ...)
%   s = lrme.hinf(model, name, value, ...)
%
% The names are those of lrme.matrices('hinf') and lrme.options('hinf'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('hinf', varargin{:});
end
