"""The declarations of lrme.h, as written by `./run abi`. Do not edit."""

from ctypes import CFUNCTYPE, c_char_p, c_double, c_int, c_int64, c_void_p
from typing import Any

OK = 0
CONVERGED = 0
ROUNDING_LIMITED = 1
NOT_CONVERGED = 2
INTERRUPTED = 3
UNSTABLE = 4
NOT_STABILIZABLE = 5
SINGULAR = 6
NO_SOLUTION = 7
DIVERGED = 8
INVALID_INPUT = 32
UNSUPPORTED = 33
WRITE_FAILED = 34
OUT_OF_MEMORY = 35
RUNTIME_ERROR = 36
CALLBACK_FAILED = 37
INT32_FROM_0 = 0
INT32_FROM_1 = 1
INT64_FROM_0 = 2
INT64_FROM_1 = 3
COLUMN_MAJOR = 0
ROW_MAJOR = 1
FIELD_TEXT = 0
FIELD_INTEGER = 1
FIELD_NUMBER = 2
FIELD_ARRAY = 3
FIELD_FLAG = 4

# The type of the result, then those of the parameters.
# fmt: off
monitor = CFUNCTYPE(c_int, c_int64, c_double, c_int64, c_void_p)
product = CFUNCTYPE(c_int, c_int, c_int64, c_void_p, c_void_p, c_void_p)
shifted_solve = CFUNCTYPE(c_int, c_double, c_double, c_double, c_int, c_int64, c_void_p, c_void_p, c_void_p,
    c_void_p)
release = CFUNCTYPE(None, c_void_p, c_void_p)
model_at = CFUNCTYPE(c_int, c_double, c_void_p, c_void_p)
rows = CFUNCTYPE(c_int, c_int, c_void_p, c_void_p)
ksp_callback = CFUNCTYPE(c_int, c_void_p, c_void_p)
FUNCTIONS: dict[str, list[Any]] = {
    "lrme_succeeded": [c_int, c_int],
    "lrme_version": [c_char_p],
    "lrme_status_name": [c_char_p, c_int],
    "lrme_last_message": [c_char_p],
    "lrme_initialize": [c_int],
    "lrme_matrix_from_csr": [c_int, c_int64, c_int64, c_int64, c_void_p, c_void_p, c_void_p, c_int, c_void_p],
    "lrme_matrix_from_csc": [c_int, c_int64, c_int64, c_int64, c_void_p, c_void_p, c_void_p, c_int, c_void_p],
    "lrme_matrix_from_triplets": [c_int, c_int64, c_int64, c_int64, c_void_p, c_void_p, c_void_p, c_int,
        c_void_p],
    "lrme_matrix_from_dense": [c_int, c_int64, c_int64, c_void_p, c_int64, c_int, c_void_p],
    "lrme_matrix_size": [c_int, c_void_p, c_void_p, c_void_p, c_void_p],
    "lrme_matrix_to_triplets": [c_int, c_void_p, c_void_p, c_void_p, c_void_p],
    "lrme_matrix_destroy": [None, c_void_p],
    "lrme_matrix_read": [c_int, c_char_p, c_char_p, c_void_p],
    "lrme_model_create": [c_int, c_void_p],
    "lrme_model_set_matrix": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_model_info": [c_int, c_void_p, c_int64, c_char_p, c_void_p],
    "lrme_model_read": [c_int, c_char_p, c_void_p],
    "lrme_model_example": [c_int, c_char_p, c_int64, c_void_p],
    "lrme_example_info": [c_int, c_int64, c_void_p, c_void_p],
    "lrme_model_matrix": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_model_write": [c_int, c_void_p, c_char_p],
    "lrme_model_destroy": [None, c_void_p],
    "lrme_kind_info": [c_int, c_int64, c_char_p, c_void_p],
    "lrme_equation_create": [c_int, c_char_p, c_void_p],
    "lrme_solve": [c_int, c_void_p, c_void_p],
    "lrme_equation_destroy": [None, c_void_p],
    "lrme_set_matrix": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_set_model": [c_int, c_void_p, c_void_p, c_char_p],
    "lrme_matrix_info": [c_int, c_void_p, c_int64, c_void_p, c_void_p, c_void_p],
    "lrme_set_option": [c_int, c_void_p, c_char_p, c_char_p],
    "lrme_set_number": [c_int, c_void_p, c_char_p, c_double],
    "lrme_get_option": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_option_info": [c_int, c_int64, c_char_p, c_void_p],
    "lrme_set_monitor": [c_int, c_void_p, c_void_p, c_void_p],
    "lrme_lyap_create": [c_int, c_void_p],
    "lrme_lyap_solve": [c_int, c_void_p, c_void_p],
    "lrme_lyap_destroy": [None, c_void_p],
    "lrme_care_create": [c_int, c_void_p],
    "lrme_care_solve": [c_int, c_void_p, c_void_p],
    "lrme_care_destroy": [None, c_void_p],
    "lrme_stein_create": [c_int, c_void_p],
    "lrme_stein_solve": [c_int, c_void_p, c_void_p],
    "lrme_stein_destroy": [None, c_void_p],
    "lrme_dare_create": [c_int, c_void_p],
    "lrme_dare_solve": [c_int, c_void_p, c_void_p],
    "lrme_dare_destroy": [None, c_void_p],
    "lrme_sylv_create": [c_int, c_void_p],
    "lrme_sylv_solve": [c_int, c_void_p, c_void_p],
    "lrme_sylv_destroy": [None, c_void_p],
    "lrme_nare_create": [c_int, c_void_p],
    "lrme_nare_solve": [c_int, c_void_p, c_void_p],
    "lrme_nare_destroy": [None, c_void_p],
    "lrme_cross_create": [c_int, c_void_p],
    "lrme_cross_solve": [c_int, c_void_p, c_void_p],
    "lrme_cross_destroy": [None, c_void_p],
    "lrme_reduce_create": [c_int, c_void_p],
    "lrme_reduce_solve": [c_int, c_void_p, c_void_p],
    "lrme_reduce_destroy": [None, c_void_p],
    "lrme_response_create": [c_int, c_void_p],
    "lrme_response_solve": [c_int, c_void_p, c_void_p],
    "lrme_response_destroy": [None, c_void_p],
    "lrme_h2_create": [c_int, c_void_p],
    "lrme_h2_solve": [c_int, c_void_p, c_void_p],
    "lrme_h2_destroy": [None, c_void_p],
    "lrme_set_pencil": [c_int, c_void_p, c_char_p, c_int64, c_void_p, c_void_p, c_void_p, c_void_p, c_void_p],
    "lrme_set_time_callback": [c_int, c_void_p, c_void_p, c_void_p],
    "lrme_set_assembled_pencil": [c_int, c_void_p, c_char_p, c_int64, c_void_p, c_void_p, c_void_p, c_void_p],
    "lrme_set_ksp_callback": [c_int, c_void_p, c_void_p, c_void_p],
    "lrme_set_communicator": [c_int, c_void_p, c_int],
    "lrme_set_whole_matrix": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_agree": [c_int, c_int, c_int, c_char_p],
    "lrme_world": [c_int, c_void_p, c_void_p, c_void_p],
    "lrme_solution_field": [c_int, c_void_p, c_int64, c_void_p, c_void_p],
    "lrme_solution_text": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_solution_integer": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_solution_number": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_solution_array": [c_int, c_void_p, c_char_p, c_void_p, c_void_p, c_void_p],
    "lrme_solution_model": [c_int, c_void_p, c_void_p],
    "lrme_solution_write": [c_int, c_void_p, c_char_p],
    "lrme_solution_destroy": [None, c_void_p],
    "lrme_solution_operator": [c_int, c_void_p, c_char_p, c_void_p],
    "lrme_operator_from_factors": [c_int, c_void_p, c_void_p, c_void_p, c_void_p],
    "lrme_operator_size": [c_int, c_void_p, c_void_p, c_void_p],
    "lrme_operator_apply": [c_int, c_void_p, c_int, c_int64, c_void_p, c_void_p],
    "lrme_operator_diagonal": [c_int, c_void_p, c_void_p],
    "lrme_operator_trace": [c_int, c_void_p, c_void_p],
    "lrme_operator_eigenpairs": [c_int, c_void_p, c_int64, c_void_p, c_void_p],
    "lrme_operator_root": [c_int, c_void_p, c_void_p],
    "lrme_operator_destroy": [None, c_void_p],
}
# fmt: on
