function varargout = size(X, varargin)
% The size of the matrix that X stands for.
  [varargout{1:max(nargout, 1)}] = size(sparse(size(X.Z, 1), size(X.Y, 1)), varargin{:});
end
