function varargout = sylv(varargin)
% The Sylvester equation A X E2 + E X A2 + F G' = 0.
%
%   s = lrme.sylv(A, A2, F, G, name, value, ...)
%   s = lrme.sylv(model, name, value, ...)
%
% The names are those of lrme.matrices('sylv') and lrme.options('sylv'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('sylv', varargin{:});
end
