function varargout = mess_lyap(varargin)
% Lets a script for M-M.E.S.S. run unchanged. See help lrme.mess_lyap.
  [varargout{1:max(nargout, 1)}] = lrme.mess_lyap(varargin{:});
end
