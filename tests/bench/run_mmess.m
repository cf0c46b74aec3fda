% M-M.E.S.S. 3.0 as a peer; peers.py describes the call. The setting "krylov" takes the extended Krylov
% method for a Lyapunov equation with a symmetric definite pencil.
[equation, model_file, result_file, tolerance, setting] = argv(){:};
tolerance = str2double(tolerance);
addpath(genpath(getenv('LRME_MMESS')));
warning('off', 'all');

model = load(model_file);
structure = 'default';
states = [];
if isfield(model, 'M')
  structure = 'so_1';
  eqn = struct('M_', model.M, 'E_', model.D, 'K_', model.K, 'B', [0 * model.B; model.B], ...
               'C', [model.C, 0 * model.C], 'haveE', true);
elseif isfield(model, 'E') && ~all(diag(model.E))
  % It wants the states first. The sorting is not timed.
  states = find(diag(model.E));
  rest = find(~diag(model.E));
  order = [states; rest];
  eqn = struct('A_', model.A(order, order), 'E_', model.E(order, order), 'B', model.B(order, :), ...
               'C', model.C(:, order), 'haveE', true, 'manifold_dim', numel(states));
  structure = 'dae_1';
  if nnz(model.A(rest, rest)) == 0
    structure = 'dae_2';
    eqn.B = model.B(states, :);
    eqn.C = model.C(:, states);
    if nnz(model.A(rest, states) * model.A(states, rest)) == 0
      % Constraints on the positions, which come before the velocities. It wants D and K with the signs of A.
      structure = 'dae_3_so';
      q = states(1:end / 2);
      v = states(end / 2 + 1:end);
      eqn = struct('M_', model.E(v, v), 'E_', model.A(v, v), 'K_', model.A(v, q), 'G_', model.A(rest, q), ...
                   'B', eqn.B, 'C', eqn.C, 'haveE', true, 'alpha', -0.02);
    end
  end
else
  eqn = struct('A_', model.A, 'B', model.B, 'C', model.C, 'haveE', isfield(model, 'E'));
  if eqn.haveE
    eqn.E_ = model.E;
  end
end
opts = struct('norm', 2);

start = tic;
if strcmp(equation, 'dre')
  % Backward differentiation of second order, as in its demonstration, but with the inner tolerances of the row.
  [oper, opts] = operatormanager(opts, structure);
  eqn.type = 'T';
  eqn.Q = eye(rows(eqn.C));
  eqn.R = eye(columns(eqn.B));
  opts.norm = 'fro';
  opts.adi = struct('maxiter', 100, 'res_tol', tolerance / 100, 'rel_diff_tol', 0, 'info', 0, 'compute_sol_fac', true);
  opts.nm = struct('maxiter', 8, 'res_tol', tolerance, 'rel_diff_tol', 1e-16, 'info', 0, 'accumulateRes', true, ...
                   'linesearch', true);
  opts.shifts = struct('method', 'heur', 'num_desired', 7, 'num_Ritz', 50, 'num_hRitz', 25, ...
                       'b0', ones(rows(model.A), 1));
  opts.bdf = struct('time_steps', model.times, 'step', 2, 'info', 0, 'save_solution', 0, 'startup_iter', 7);
  out = mess_bdf_dre(eqn, opts, oper);
  result = struct('seconds', toc(start), 'K', vertcat(out.Ks{end:-1:1}));
  save('-v6', result_file, '-struct', 'result');
  return
end
if strcmp(equation, 'irka')
  % The settings of its demonstration on the steel profile.
  [oper, opts] = operatormanager(opts, structure);
  opts.irka = struct('r', double(model.order), 'maxiter', 100, 'shift_tol', 1e-3, 'h2_tol', 1e-6, 'info', 0, ...
                     'init', 'logspace');
  [result.E, result.A, result.B, result.C] = mess_tangential_irka(eqn, opts, oper);
  result.seconds = toc(start);
  save('-v6', result_file, '-struct', 'result');
  return
end
if strcmp(equation, 'care')
  [oper, opts] = operatormanager(opts, structure);
  eqn.type = 'T';
  opts.shifts = struct('method', 'gen-ham-opti', 'history', 6 * rows(eqn.C), 'num_desired', 6, ...
                       'naive_update_mode', false);
  opts.radi = struct('res_tol', tolerance, 'rel_diff_tol', 0, 'maxiter', 1000, 'info', 0, ...
                     'compute_sol_fac', true, 'get_ZZt', false);
  if isfield(model, 'B1')
    % The Riccati iteration, whose steps are definite equations.
    eqn = setfield(setfield(setfield(eqn, 'B1', model.B1), 'B2', eqn.B), 'C1', eqn.C);
    opts.radi.get_ZZt = true;
    opts.ri = struct('riccati_solver', 'radi', 'maxiter', 30, 'res_tol', tolerance, 'rel_diff_tol', 0, 'info', 0);
    out = mess_lrri(rmfield(eqn, {'B', 'C'}), opts, oper);
  else
    out = mess_lrradi(eqn, opts, oper);
  end
elseif strcmp(equation, 'bilinear')
  % As in its demonstration, but it stops at the first round that meets the tolerance, and ADI goes no further
  % than that needs.
  [oper, opts] = operatormanager(opts, structure);
  eqn.type = 'N';
  names = fieldnames(model);
  eqn.N_ = cellfun(@(name) model.(name), names(strncmp(names, 'N', 1))', 'UniformOutput', false);
  opts.norm = 'fro';
  opts.blyap = struct('res_tol', tolerance, 'rel_diff_tol', 1, 'maxiter', 30, 'info', 0);
  opts.shifts = struct('method', 'projection', 'num_desired', 6, 'num_Ritz', 50, 'num_hRitz', 25);
  opts.adi = struct('res_tol', tolerance / 2, 'rel_diff_tol', 0, 'maxiter', 100, 'info', 0, 'norm', 'fro');
  opts.resopts.res = struct('maxiter', 10, 'tol', 1e-6, 'orth', false);
  opts.fopts = struct('LDL_T', false, 'norm', 'fro');
  out = mess_lyapunov_bilinear(eqn, opts, oper);
elseif strcmp(setting, 'krylov')
  [oper, opts] = operatormanager(opts, 'state_space_transformed_default');
  eqn.type = 'N';
  opts.norm = 'fro';
  opts.KSM = struct('space', 'EK', 'type_eqn', 'LE', 'symmetric', true, 'res_tol', tolerance, ...
                    'maxiter', 200, 'comp_res', 1, 'trunc_tol', 1e-17, 'explicit_proj', false, 'info', 0);
  out = mess_KSM(eqn, opts, oper);
else
  [oper, opts] = operatormanager(opts, structure);
  eqn.type = 'N';
  opts.shifts = struct('method', 'projection', 'num_desired', 6);
  opts.adi = struct('res_tol', tolerance, 'rel_diff_tol', 0, 'maxiter', 1000, 'info', 0, ...
                    'compute_sol_fac', true);
  out = mess_lradi(eqn, opts, oper);
end
result = struct('seconds', toc(start), 'Z', out.Z);
if ~isempty(states)
  result.Z = zeros(rows(model.A), columns(out.Z));
  result.Z(states, :) = out.Z;
end

if strcmp(equation, 'care') && ~isfield(model, 'B1')
  result.D = inv(full(out.Y));
elseif isfield(out, 'D') && ~isempty(out.D)
  result.D = full(out.D);
end
save('-v6', result_file, '-struct', 'result');
