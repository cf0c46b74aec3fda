function varargout = lyap(varargin)
% The Lyapunov equation A X E' + E X A' + B Q B' = 0.
%
%   s = lrme.lyap(A, B, name, value, ...)
%   s = lrme.lyap(model, name, value, ...)
%
% The names are those of lrme.matrices('lyap') and lrme.options('lyap'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('lyap', varargin{:});
end
