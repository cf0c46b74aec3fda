% The Octave package, held against the control package. A and E are nonsymmetric, and the states have mixed units.

%!shared A, E, B, C, D, Q, R, S, n, same
%! pkg load control
%! n = 60;
%! randn('state', 1);
%! T = spdiags(logspace(-1, 1, n)', 0, n, n);
%! A = spdiags(ones(n, 1) * [2 -4 0.5], -1:1, n, n) * T;
%! E = spdiags(ones(n, 1) * [0.1 1 0.3], -1:1, n, n) * T;
%! B = randn(n, 2);
%! C = randn(3, n) * T;
%! D = [0.5 0; -1 2; 0 0.25];
%! Q = diag([1 2 0.5]);
%! R = [2 0.3; 0.3 0.5];
%! S = 0.1 * C(1:2, :)';
%! same = @(X, Y) assert(norm(X - Y, 'fro') <= 1e-7 * norm(Y, 'fro'));

%!test  % lyap and its dual
%! s = lrme.lyap(A, B, 'E', E, 'Q', R, 'method', 'adi');
%! assert({s.status, s.method}, {'converged', 'adi'});
%! W = B * R * B';
%! same(s.Z * s.D * s.Z', lyap(full(A), (W + W') / 2, [], full(E)));
%! s = lrme.lyap(A, C, 'E', E, 'transpose', true, 'method', 'adi');
%! same(s.L * s.L', lyap(full(A'), C' * C, [], full(E')));

%!test  % stein
%! s = lrme.stein(A / 14, B, 'E', E, 'method', 'adi');
%! same(s.L * s.L', dlyap(full(A / 14), B * B', [], full(E)));

%!test  % care
%! s = lrme.care(A, B, C, 'E', E, 'Q', Q, 'R', R, 'S', S, 'method', 'radi');
%! [X, ~, K] = care(full(A), B, C' * Q * C, R, S, full(E));
%! assert(s.method, 'radi');
%! same(s.Z * s.D * s.Z', X);
%! same(s.K, K);

%!test  % dare
%! s = lrme.dare(A / 14, B, C, 'E', E, 'R', R, 'method', 'radi');
%! [X, ~, K] = dare(full(A / 14), B, C' * C, R, [], full(E));
%! same(s.Z * s.D * s.Z', X);
%! same(s.K, K);

%!test  % sylv, nare and cross
%! A2 = spdiags(ones(40, 1) * [0.3 -3 1], -1:1, 40, 40);
%! G = cos((1:40)' * [1 2]);
%! s = lrme.sylv(A, A2, B, G, 'E', E, 'method', 'adi');
%! same(s.Z * s.D * s.Y', lyap(full(E \ A), full(A2), (E \ B) * G'));
%! s = lrme.nare(A, A2, B, G, G / 10, B / 10, 'method', 'radi', 'E', E);
%! X = s.Z * s.D * s.Y';
%! same(E * X * (G * B' / 100) * X - A * X - E * X * A2, B * G');
%! s = lrme.cross(A, B, C(1:2, :), 'E', E, 'method', 'adi');
%! same(s.Z * s.D * s.Y', lyap(full(E \ A), full(A / E), (E \ B) * (C(1:2, :) / E)));

%!test  % a system of the control package, in both kinds of time
%! for Ts = [0 0.1]
%!   system = dss(full(A) / (1 + 130 * Ts), B, C, D * Ts, full(E), Ts);
%!   explicit = ss(E \ system.a, E \ B, C, system.d, Ts);
%!   assert(getfield(lrme.h2(system), 'norm'), norm(explicit, 2), -1e-8);
%!   w = [0.1 0.4 2.5];
%!   H = freqresp(explicit, w / (Ts + (Ts == 0)));
%!   assert(getfield(lrme.response(system, 'frequencies', w), 'H'), H, 1e-9);
%!   r = lrme.reduce(system, 'order', 6, 'method', 'adi');
%!   assert(r.hsv(1:6), hsvd(explicit)(1:6), -1e-6);
%!   assert(r.stable, true);
%!   assert(norm(explicit - ss(r.A, r.B, r.C, r.D, Ts), inf) <= r.error_bound);
%!   assert(getfield(lrme.h2(r), 'norm'), norm(ss(r.A, r.B, r.C, r.D, Ts), 2), -1e-8);
%!   assert(getfield(lrme.hinf(system), 'norm'), norm(explicit, inf, 1e-12), -1e-8);
%!   assert(getfield(lrme.hsv(system), 'hsv')(1:6), hsvd(explicit)(1:6), -1e-6);
%!   assert(sort(abs(getfield(lrme.poles(r), 'poles') * [1; 1i])), sort(abs(eig(r.A))), -1e-10);
%! end
%!assert(getfield(lrme.poles([-1 4; 0 -3], 'B', [0; 1], 'K', [1 0], 'target', -2i, 'count', 1), 'poles'), -[2 sqrt(3)], 1e-12)
%!assert(getfield(lrme.h2(tf(1, [1 0.5])), 'norm'), 1, 1e-12)
%!error <take dare> lrme.care(ss(0.5, 1, 1, 0, 0.1))

%!test  % a struct or a file gives what is not passed, but no weights
%! model = struct('A', A, 'B', 2 * B, 'C', C, 'E', E, 'R', 7, 'title', 'rod', 'poles', 1i, 'gap', NaN);
%! [~, ~, K] = care(full(A), B, C' * C, eye(2), [], full(E));
%! same(getfield(lrme.care(model, B), 'K'), K);
%! path = [tempname() '.mat'];
%! unwind_protect
%!   save('-v7', path, '-struct', 'model', 'A', 'B', 'C', 'E', 'R');
%!   same(getfield(lrme.care(path, 'B', B), 'K'), K);
%!   assert(orderfields(lrme.read_model(path)), orderfields(rmfield(model, {'title', 'poles', 'gap'})));
%!   assert(issparse(lrme.read_matrix(path, 'A')));
%! unwind_protect_cleanup
%!   delete(path);
%! end_unwind_protect

%!test  % the struct eqn of M-M.E.S.S.
%! s = lrme.lyap(struct('A_', A, 'E_', E, 'B', B, 'haveE', true, 'type', 'N'));
%! same(s.L * s.L', lyap(full(A), B * B', [], full(E)));
%!error <E should be a real matrix> lrme.lyap(struct('A', A, 'B', B, 'E', 1i * E))
%!error <A is missing> lrme.lyap(struct())

%!test  % a second-order model goes by name
%! assert(getfield(lrme.h2('M', 1, 'D', 0.5, 'K', 2, 'B', 1, 'C', 1), 'norm'), sqrt(1 / (2 * 0.5 * 2)), 1e-12);

%!test  % other classes of matrices, and a diagonal one that would not fit in full
%! for convert = {@int8, @single, @sparse}
%!   s = lrme.lyap(convert{1}([-1 4; 0 -3]), [false; true], 'E', []);
%!   same(s.L * s.L', [4 1; 1 1] / 6);
%! end
%! assert(getfield(lrme.h2(-eye(2e5), ones(2e5, 1), ones(1, 2e5), 'E', eye(2e5)), 'norm'), 2e5 / sqrt(2), -1e-9);

%!test  % lists of numbers, and names with either separator
%! s = lrme.lyap(A, B, 'E', E, 'shifts', [-3 + 1i, -3 - 1i, -7], 'Max-Steps', 90, 'max_rank', 0);
%! same(s.L * s.L', lyap(full(A), B * B', [], full(E)));
%! s = lrme.lyap(-1, 1, 'band', [0 1; 2 inf]);
%! assert(s.L ^ 2, (atan(1) + pi / 2 - atan(2)) / pi, 1e-10);

%!test  % the tables
%! names = @(table) {table.name};
%! assert(all(ismember({'care', 'reduce'}, names(lrme.kinds()))));
%! assert(ismember('order', names(lrme.options('reduce'))) && ~ismember('order', names(lrme.options('lyap'))));
%! assert(ismember('fdm', names(lrme.example())));
%! assert(size(getfield(lrme.example('fdm', 5), 'A')), [25 25]);
%! assert(regexp(lrme.version(), '^\d+\.\d+\.\d+$'), 1);

%!error id=lrme:unstable lrme.lyap(-A, B)
%!error id=lrme:not_converged lrme.lyap(A, B, 'max_steps', 2)
%!warning id=lrme:rounding_limited lrme.lyap(A, B, 'tol', 1e-30);
%!error <B should be a real matrix> lrme.lyap(A, 1i * B)
%!error <A should be a real matrix> lrme.lyap({A}, B)
%!error <B should be a real matrix> lrme.lyap(A, ones(n, 2, 2))
%!error <B: .*finite> lrme.lyap(A, NaN * B)
%!error <did you mean 'tol'> lrme.lyap(A, B, 'toll', 1e-8)
%!error <has no matrix 'R'> lrme.lyap(A, B, 'R', R)
%!error <pairs of a name and a value> lrme.lyap(A, B, 'tol')
%!error <takes A, B, C by position> lrme.care(A, B, C' * C, R)
%!error <B is given twice> lrme.lyap(A, B, 'B', B)
%!error <is no model> lrme.lyap(containers.Map())
%!error <absent.mat> lrme.lyap('absent.mat')
%!error <whole number> lrme.example('fdm', 2.5)
%!error <lrme.solve> lrme_mex('solve')

%!test  % a second output returns the last iterate
%! [s, succeeded] = lrme.lyap(A, B, 'method', 'adi', 'monitor', @(steps, residual, columns) steps >= 2);
%! assert(~succeeded && strcmp(s.status, 'interrupted') && any(s.steps == [2 3]) && rows(s.Z) == n);
%!error id=own:error lrme.lyap(A, B, 'method', 'adi', 'monitor', @(varargin) error('own:error', 'of the monitor'))

%!test  % bilinear terms by name, as a cell array, and in a struct of M-M.E.S.S.
%! for s = {lrme.lyap(-1, 1, 'N1', 1, 'N2', 0.5, 'bilinear', true), lrme.lyap(-1, 1, 'N', {1, 0.5}, 'bilinear', true), ...
%!          lrme.lyap(struct('A_', -1, 'B', 1, 'N_', {{1, 0.5}}), 'bilinear', true)}
%!   same(s{1}.Z * s{1}.Z', 1 / 0.75);
%! end
%! s = lrme.lyap(struct('A', -1, 'B', 1, 'N1', 1, 'N2', 0.5), 'N', {0.5}, 'bilinear', true);
%! same(s.Z ^ 2, 1 / 1.75);
%!error <need the option bilinear> lrme.lyap(-1, 1, 'N1', 1)
%!error <N2> lrme.lyap(struct('A', -1, 'B', 1, 'N1', 1, 'N2', 1i), 'bilinear', true)

%!test  % the stand-in for mess_lyap
%! Z = mess_lyap(A, B);
%! same(Z * Z', lyap(full(A), B * B'));
%! Z = mess_lyap(A, B, [], [], E);
%! same(Z * Z', lyap(full(A), B * B', [], full(E)));
%! [Z, W] = mess_lyap(A, B, [], diag([1 -2]), E);
%! same(Z * W * Z', lyap(full(A), B(:, 1) * B(:, 1)' - 2 * (B(:, 2) * B(:, 2)'), [], full(E)));
%!error <ask for both> mess_lyap(A, B, [], R)
%!error <lrme.sylv> mess_lyap(A, A, A)

%!test  % the stand-in for mess_care
%! [X, ~, K] = care(full(A), B, C' * C, eye(2), [], full(E));
%! same(mess_care(A, B, C, [], E), K);
%! [Z, feedback] = mess_care(A, B, C, [], E);
%! same([Z * Z'; feedback], [X; K]);
%! [X, ~, K] = care(full(A), B, C' * Q * C, eye(2));
%! [Z, W] = mess_care(A, B, C, Q);
%! same(Z * W * Z', X);
%! [~, ~, feedback] = mess_care(A, B, C, Q);
%! same(feedback, K);

%!test  % the solution as an operator, which is saved with it
%! s = lrme.lyap(A, B, 'E', E, 'method', 'adi');
%! X = lyap(full(A), B * B', [], full(E));
%! file = [tempname() '.mat'];
%! save('-v7', file, 's');
%! saved = load(file);
%! delete(file);
%! same(full(saved.s.X), X);
%! assert(size(s.X), [n n]);
%! same(C * s.X * B, C * X * B);
%! same(diag(2 * s.X), 2 * diag(X));
%! same(trace(s.X), trace(X));
%! values = sort(eig(X), 'descend');
%! same(eigs(s.X), values(1:6));
%! [V, L] = eigs(s.X, 2);
%! same(X * V, V * diag(values(1:2)));
%! same(L, diag(values(1:2)));
%! root = sqrtm(s.X);
%! same(full(root * root), X);
%! assert(strfind(evalc('s'), 'lrme_operator'));
%! fail('sqrtm(-1 * s.X)', 'no square root');
%! s = lrme.h2(A, B, C, 'E', E, 'gramians', true);
%! same(full(s.Xo), lyap(full(A'), C' * C, [], full(E')));

%!test  % a rectangular operator
%! s = lrme.sylv(A, -R, B, [1 2; 0 1]);
%! X = sylvester(full(A), -R, -B * [1 2; 0 1]');
%! same(s.X' * B, X' * B);
%! fail('diag(s.X)', 'square');
%! fail('eigs(s.X, 1)', 'not symmetric');

%!test  % a simulation, whose inputs u are not the term U
%! t = (0:0.1:3)';
%! u = [0 * t, t];
%! s = lrme.simulate(A, B, C, 'E', E, 'D', D, 'times', t, 'u', u, 'x0', S(:, 1));
%! F = expm(3 * [full(E \ A), E \ B(:, 2), zeros(n, 1); zeros(2, n + 1), [1; 0]]);
%! same(s.y(end, :)', C * F(1:n, :) * [S(:, 1); 0; 1] + 3 * D(:, 2));

%!test  % the differential equation of an integrator, whose solution is tanh t
%! s = lrme.dre(0, 1, 1, 'times', [2, 0.5]);
%! same(s.K, tanh([2; 0.5]));
%! same(s.X2 * [1, 3], [1, 3] * tanh(0.5));
