!> Where the elements of the caller's matrix lie, so that Fortran's and C's order are both read in place.
module discrim_matrix_layout
   use, intrinsic :: iso_fortran_env, only: int64
   implicit none (type, external)
   private
   public :: layout_type, column_major, row_major, BLOCK_LANES

   !> The rows of a block that is copied out by columns, to be classified together.
   integer, parameter :: BLOCK_LANES = 32

   !> Element (i, j) is x(1 + (i - 1)*row_step + (j - 1)*column_step).
   type :: layout_type
      integer(int64) :: row_step = 1, column_step = 1
      logical :: by_columns = .true.  !! then column_step is LDX
   end type layout_type

contains

   pure type(layout_type) function column_major(ldx)
      integer, intent(in) :: ldx
      column_major = layout_type(1, ldx, .true.)
   end function column_major

   pure type(layout_type) function row_major(ncol)
      integer, intent(in) :: ncol
      row_major = layout_type(ncol, 1, .false.)
   end function row_major

end module discrim_matrix_layout
