// The numbers by which MAT files name the types of their data and the classes of their arrays. MathWorks,
// "MAT-File Format".
#pragma once

namespace lrme::mat {

enum DataType {
  mi_int8 = 1,
  mi_uint8 = 2,
  mi_int16 = 3,
  mi_uint16 = 4,
  mi_int32 = 5,
  mi_uint32 = 6,
  mi_single = 7,
  mi_double = 9,
  mi_int64 = 12,
  mi_uint64 = 13,
  mi_matrix = 14,
  mi_compressed = 15,
};

// The numeric classes run from mx_sparse to mx_uint64.
enum ArrayClass {
  mx_cell = 1,
  mx_struct = 2,
  mx_char = 4,
  mx_sparse = 5,
  mx_double = 6,
  mx_uint64 = 15,
  mx_opaque = 17,
};

constexpr int logical_flag = 0x200;
constexpr int complex_flag = 0x800;

// The bytes of one number; 0 for any other type.
constexpr int width_of(int type) {
  switch (type) {
    case mi_int8:
    case mi_uint8: return 1;
    case mi_int16:
    case mi_uint16: return 2;
    case mi_int32:
    case mi_uint32:
    case mi_single: return 4;
    case mi_int64:
    case mi_uint64:
    case mi_double: return 8;
    default: return 0;
  }
}

}  // namespace lrme::mat
