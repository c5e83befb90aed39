!> Defaults and size checks for the Fortran 90 forms, which unlike the Fortran 77 ones can see how large an array is.
module discrim_imsl_optional_arguments
   use, intrinsic :: iso_fortran_env, only: int64
   use discrim_argument_checks, only: check_covers
   use discrim_status, only: status_type, reject, text
   implicit none (type, external)
   private
   public :: given, check_length, check_storage, check_stack, rows_to_pass

contains

   pure integer function given(argument, otherwise)
      integer, intent(in), optional :: argument
      integer, intent(in) :: otherwise
      given = otherwise
      if (present(argument)) given = argument
   end function given

   !> A vector must hold `needed` elements, which `meaning` explains.
   pure subroutine check_length(name, length, meaning, needed, status)
      character(len=*), intent(in) :: name, meaning
      integer, intent(in) :: length, needed
      type(status_type), intent(inout) :: status
      if (length < needed) call check_covers("size("//name//")", int(length, int64), meaning, int(needed, int64), status)
   end subroutine check_length

   !> An array is read as Fortran 77 would read it, as columns `leading` elements apart, and must hold them all.
   !> A leading dimension below `rows` is left to the check that both forms share, which names it.
   pure subroutine check_storage(name, extents, rows, columns, leading_name, leading, status)
      character(len=*), intent(in) :: name, leading_name
      integer, intent(in) :: extents(2), rows, leading
      integer(int64), intent(in) :: columns
      type(status_type), intent(inout) :: status
      if (rows < 1 .or. columns < 1 .or. leading < rows) return
      if ((columns - 1)*leading + rows <= product(int(extents, int64))) return
      call reject(status, name//" is "//trim(text(extents(1)))//" by "//trim(text(extents(2)))//": it must hold "// &
                  trim(text(rows))//" rows and "//trim(text(columns))//" columns, with "//leading_name//" = "// &
                  trim(text(leading))//" as its first dimension.")
   end subroutine check_storage

   !> The same for square matrices, one behind another, whose first two dimensions are both `leading`.
   pure subroutine check_stack(name, extents, order, matrices, leading_name, leading, status)
      character(len=*), intent(in) :: name, leading_name
      integer, intent(in) :: extents(3), order, leading
      integer(int64), intent(in) :: matrices
      type(status_type), intent(inout) :: status
      integer(int64) :: room  ! for the matrices before the last
      if (order < 1 .or. matrices < 1 .or. leading < order) return
      room = product(int(extents, int64)) - ((order - 1_int64)*leading + order)
      if (room >= 0 .and. room/leading/leading >= matrices - 1) then
         ! With unequal dimensions the later matrices would fit, but not lie where the caller looks for them.
         if (matrices == 1 .or. extents(1) /= leading .or. extents(2) == leading) return
      end if
      call reject(status, name//" is "//trim(text(extents(1)))//" by "//trim(text(extents(2)))//" by "// &
                  trim(text(extents(3)))//": it must be "//leading_name//" by "//leading_name//" by "//trim(text(matrices))// &
                  ", with "//leading_name//" = "//trim(text(leading))//".")
   end subroutine check_stack

   !> How many of an array's rows to hand on, and the leading dimension that they then have. A section such as X(I:, :) is
   !> copied on the way, so only its rows in use go, and its parent's leading dimension no longer applies.
   pure subroutine rows_to_pass(used, extent, is_whole, stated, rows, leading)
      integer, intent(in) :: used, extent
      logical, intent(in) :: is_whole  !! the array is contiguous
      integer, intent(in), optional :: stated
      integer, intent(out) :: rows, leading
      rows = extent
      leading = given(stated, extent)
      if (is_whole .or. leading < extent) return
      rows = min(used, extent)
      leading = rows
   end subroutine rows_to_pass

end module discrim_imsl_optional_arguments
