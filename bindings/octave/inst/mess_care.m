function varargout = mess_care(varargin)
% Lets a script for M-M.E.S.S. run unchanged. See help lrme.mess_care.
  [varargout{1:max(nargout, 1)}] = lrme.mess_care(varargin{:});
end
