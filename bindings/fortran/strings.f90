! Fortran strings to and from C strings, and the library's own texts.
module lrme_strings
  use lrme_c
  implicit none
  private
  public :: to_c, from_c, lrme_version, lrme_status_name, lrme_last_message, lrme_option_info, lrme_kind_info

  interface
    pure integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  pure function to_c(text) result(terminated)
    character(*), intent(in) :: text
    character(len_trim(text) + 1) :: terminated
    terminated = trim(text) // c_null_char
  end function

  ! A null pointer gives the empty string.
  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: characters(:)
    text = ''
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, characters, [strlen(pointer)])
    text = repeat(' ', size(characters))
    if (size(characters) > 0) text = transfer(characters, text)
  end function

  function lrme_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  function lrme_status_name(status) result(text)
    integer, intent(in) :: status
    character(:), allocatable :: text
    text = from_c(c_status_name(status))
  end function

  ! Why this thread's last call with a nonzero `stat` failed.
  function lrme_last_message() result(text)
    character(:), allocatable :: text
    text = from_c(c_last_message())
  end function

  ! A property of option `index`, from 1, such as 'name' or 'default'. It is empty past the last option.
  function lrme_option_info(index, property) result(text)
    integer, intent(in) :: index
    character(*), intent(in) :: property
    character(:), allocatable :: text
    type(c_ptr) :: pointer
    text = ''
    if (c_option_info(index - 1_c_int64_t, to_c(property), pointer) == LRME_OK) text = from_c(pointer)
  end function

  ! A property of the kind of equation `index`, from 1, such as 'name'. It is empty past the last kind.
  function lrme_kind_info(index, property) result(text)
    integer, intent(in) :: index
    character(*), intent(in) :: property
    character(:), allocatable :: text
    type(c_ptr) :: pointer
    text = ''
    if (c_kind_info(index - 1_c_int64_t, to_c(property), pointer) == LRME_OK) text = from_c(pointer)
  end function

end module
