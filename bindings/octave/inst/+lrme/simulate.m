function varargout = simulate(varargin)
% The outputs of a model over time, for a step, an impulse, inputs or an initial state.
%
%   s = lrme.simulate(A, B, C, name, value, ...)
%   s = lrme.simulate(model, name, value, ...)
%
% The names are those of lrme.matrices('simulate') and lrme.options('simulate'). See help lrme.solve.

% Written by `./run options` from the library's table of kinds. Do not edit.
  [varargout{1:max(nargout, 1)}] = lrme.solve('simulate', varargin{:});
end
