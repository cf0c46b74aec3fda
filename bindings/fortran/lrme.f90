! lrme for Fortran: large sparse matrix equations, solved in low-rank form. A program uses only this module.
module lrme
  use lrme_c, lrme_initialize => c_initialize, lrme_world => c_world
  use lrme_equations
  use lrme_matrices
  use lrme_models
  use lrme_pencils
  use lrme_solutions
  use lrme_strings
  implicit none
  private
  public :: lrme_lyap, lrme_care, lrme_stein, lrme_dare, lrme_sylv, lrme_nare, lrme_cross
  public :: lrme_reduce, lrme_response, lrme_h2, lrme_hsv, lrme_hinf, lrme_poles, lrme_create, lrme_kind_info
  public :: lrme_simulate
  public :: lrme_equation, lrme_monitor, lrme_pencil, lrme_solution, lrme_model, lrme_example_name
  public :: lrme_matrix, lrme_csr, lrme_csc, lrme_triplets, lrme_dense, lrme_read_matrix
  public :: lrme_initialize, lrme_world, lrme_version, lrme_status_name, lrme_last_message, lrme_option_info
  public :: lrme_dre, lrme_model_at
  public :: lrme_succeeded, lrme_operator
  public :: LRME_OK, LRME_CONVERGED, LRME_ROUNDING_LIMITED, LRME_NOT_CONVERGED, LRME_INTERRUPTED
  public :: LRME_UNSTABLE, LRME_NOT_STABILIZABLE, LRME_SINGULAR, LRME_NO_SOLUTION, LRME_DIVERGED
  public :: LRME_INVALID_INPUT, LRME_UNSUPPORTED, LRME_WRITE_FAILED, LRME_OUT_OF_MEMORY, LRME_RUNTIME_ERROR
  public :: LRME_CALLBACK_FAILED

contains

  ! Whether a status is one with which a solve has the answer, as solution%ok() tells.
  logical function lrme_succeeded(status)
    integer, intent(in) :: status
    lrme_succeeded = c_succeeded(status) /= 0
  end function

  ! A X E' + E X A' + B Q B' = 0; with the option transpose, A' X E + E' X A + C' Q C = 0.
  type(lrme_equation) function lrme_lyap(A, B, E, Q, C) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, E, Q, C
    equation = lrme_create('lyap')
    call set_matrices(equation, ['A', 'B', 'E', 'Q', 'C'], A, B, E, Q, C)
  end function

  ! A' X E + E' X A - K' R K + C' Q C = 0, with K = inv(R) (E' X B + S)', for the stabilising X.
  type(lrme_equation) function lrme_care(A, B, C, E, Q, R, S) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, Q, R, S
    equation = lrme_create('care')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'Q', 'R', 'S'], A, B, C, E, Q, R, S)
  end function

  ! A X A' - E X E' + B Q B' = 0; with the option transpose, A' X A - E' X E + C' Q C = 0.
  type(lrme_equation) function lrme_stein(A, B, E, Q, C) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, E, Q, C
    equation = lrme_create('stein')
    call set_matrices(equation, ['A', 'B', 'E', 'Q', 'C'], A, B, E, Q, C)
  end function

  ! A' X A - E' X E - K' H K + C' Q C = 0, with H = R + B' X B and K = inv(H) (A' X B + S)'.
  type(lrme_equation) function lrme_dare(A, B, C, E, Q, R, S) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, Q, R, S
    equation = lrme_create('dare')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'Q', 'R', 'S'], A, B, C, E, Q, R, S)
  end function

  ! E' (dX/dt) E = A' X E + E' X A - K' R K + C' Q C, at the times of the option times.
  type(lrme_equation) function lrme_dre(A, B, C, E, Q, R, S) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, Q, R, S
    equation = lrme_create('dre')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'Q', 'R', 'S'], A, B, C, E, Q, R, S)
  end function

  ! A X E2 + E X A2 + F G' = 0.
  type(lrme_equation) function lrme_sylv(A, A2, F, G, E, E2) result(equation)
    type(lrme_matrix), intent(in), optional :: A, A2, F, G, E, E2
    equation = lrme_create('sylv')
    call set_matrices(equation, ['A ', 'A2', 'F ', 'G ', 'E ', 'E2'], A, A2, F, G, E, E2)
  end function

  ! A X E2 + E X A2 - K K2' + F G' = 0, with K = E X P and K2 = E2' X' Q.
  type(lrme_equation) function lrme_nare(A, A2, F, G, P, Q, E, E2) result(equation)
    type(lrme_matrix), intent(in), optional :: A, A2, F, G, P, Q, E, E2
    equation = lrme_create('nare')
    call set_matrices(equation, ['A ', 'A2', 'F ', 'G ', 'P ', 'Q ', 'E ', 'E2'], A, A2, F, G, P, Q, E, E2)
  end function

  ! A X E + E X A + B C = 0; with the option discrete, A X A - E X E + B C = 0.
  type(lrme_equation) function lrme_cross(A, B, C, E) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E
    equation = lrme_create('cross')
    call set_matrices(equation, ['A', 'B', 'C', 'E'], A, B, C, E)
  end function

  ! A reduced model of E x' = A x + B u, y = C x + D u, by the option technique, to the option order or error.
  type(lrme_equation) function lrme_reduce(A, B, C, E, D) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, D
    equation = lrme_create('reduce')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'D'], A, B, C, E, D)
  end function

  ! The transfer function of such a model at the option frequencies: the fields real, imag and gain.
  type(lrme_equation) function lrme_response(A, B, C, E, D) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, D
    equation = lrme_create('response')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'D'], A, B, C, E, D)
  end function

  ! Its outputs at the option times, for the inputs u or the option input, from the state X0: the field y.
  type(lrme_equation) function lrme_simulate(A, B, C, E, D, u, X0) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, D, u, X0
    equation = lrme_create('simulate')
    call set_matrices(equation, ['A ', 'B ', 'C ', 'E ', 'D ', 'u ', 'X0'], A, B, C, E, D, u, X0)
  end function

  ! Its H2 norm: the field norm.
  type(lrme_equation) function lrme_h2(A, B, C, E, D) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, D
    equation = lrme_create('h2')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'D'], A, B, C, E, D)
  end function

  ! Its Hankel singular values: the field hsv.
  type(lrme_equation) function lrme_hsv(A, B, C, E) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E
    equation = lrme_create('hsv')
    call set_matrices(equation, ['A', 'B', 'C', 'E'], A, B, C, E)
  end function

  ! Its H-infinity norm: the fields norm, frequency and upper_bound.
  type(lrme_equation) function lrme_hinf(A, B, C, E, D) result(equation)
    type(lrme_matrix), intent(in), optional :: A, B, C, E, D
    equation = lrme_create('hinf')
    call set_matrices(equation, ['A', 'B', 'C', 'E', 'D'], A, B, C, E, D)
  end function

  ! Some of its poles, or with B and K those of A - B K: the field poles, with real and imaginary parts.
  type(lrme_equation) function lrme_poles(A, E, B, K) result(equation)
    type(lrme_matrix), intent(in), optional :: A, E, B, K
    equation = lrme_create('poles')
    call set_matrices(equation, ['A', 'E', 'B', 'K'], A, E, B, K)
  end function

  ! Sets the matrices that are present, each under its name.
  subroutine set_matrices(equation, names, M1, M2, M3, M4, M5, M6, M7, M8)
    type(lrme_equation), intent(inout) :: equation
    character(*), intent(in) :: names(:)
    type(lrme_matrix), intent(in), optional :: M1, M2, M3, M4, M5, M6, M7, M8
    if (present(M1)) call equation%set(names(1), M1)
    if (present(M2)) call equation%set(names(2), M2)
    if (present(M3)) call equation%set(names(3), M3)
    if (present(M4)) call equation%set(names(4), M4)
    if (present(M5)) call equation%set(names(5), M5)
    if (present(M6)) call equation%set(names(6), M6)
    if (present(M7)) call equation%set(names(7), M7)
    if (present(M8)) call equation%set(names(8), M8)
  end subroutine

end module
