% M-M.E.S.S. 3.0 as a peer; peers.py describes the call. The setting "krylov" takes the extended Krylov
% method for a Lyapunov equation with a symmetric definite pencil.
[equation, model_file, result_file, tolerance, setting] = argv(){:};
tolerance = str2double(tolerance);
addpath(genpath(getenv('LRME_MMESS')));
warning('off', 'all');

model = load(model_file);
eqn = struct('A_', model.A, 'B', model.B, 'C', model.C, 'haveE', isfield(model, 'E'));
if eqn.haveE
  eqn.E_ = model.E;
end
opts = struct('norm', 2);

start = tic;
if strcmp(equation, 'care')
  [oper, opts] = operatormanager(opts, 'default');
  eqn.type = 'T';
  opts.shifts = struct('method', 'gen-ham-opti', 'history', 6 * rows(eqn.C), 'num_desired', 6, ...
                       'naive_update_mode', false);
  opts.radi = struct('res_tol', tolerance, 'rel_diff_tol', 0, 'maxiter', 1000, 'info', 0, ...
                     'compute_sol_fac', true, 'get_ZZt', false);
  out = mess_lrradi(eqn, opts, oper);
elseif strcmp(setting, 'krylov')
  [oper, opts] = operatormanager(opts, 'state_space_transformed_default');
  eqn.type = 'N';
  opts.norm = 'fro';
  opts.KSM = struct('space', 'EK', 'type_eqn', 'LE', 'symmetric', true, 'res_tol', tolerance, ...
                    'maxiter', 200, 'comp_res', 1, 'trunc_tol', 1e-17, 'explicit_proj', false, 'info', 0);
  out = mess_KSM(eqn, opts, oper);
else
  [oper, opts] = operatormanager(opts, 'default');
  eqn.type = 'N';
  eqn.W = eqn.B;
  opts.shifts = struct('method', 'projection', 'num_desired', 6);
  opts.adi = struct('res_tol', tolerance, 'rel_diff_tol', 0, 'maxiter', 1000, 'info', 0, ...
                    'compute_sol_fac', true);
  out = mess_lradi(eqn, opts, oper);
end
result = struct('seconds', toc(start), 'Z', out.Z);

if strcmp(equation, 'care')
  result.D = inv(full(out.Y));
elseif isfield(out, 'D') && ~isempty(out.D)
  result.D = full(out.D);
end
save('-v6', result_file, '-struct', 'result');
