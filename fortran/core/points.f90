!> The rows that a search reads, where and as their owner keeps them. Only this module knows their precision.
module discrim_points
   use, intrinsic :: iso_fortran_env, only: real32, real64
   implicit none (type, external)
   private
   public :: points_type, points_of, read_rows, read_variable, are_plain

   !> With fewer, a loop over the variables costs more to start than to run.
   integer, parameter :: FEW_VARIABLES = 8
   !> Wide rows are read side by side, so many variables at a time, so that their cache misses overlap.
   integer, parameter :: RUN = 32

   type :: points_type
      integer :: nvar = 0
      real(real64), pointer, contiguous :: double(:, :) => null()  !! (nvar, rows), or else ...
      real(real32), pointer, contiguous :: single(:, :) => null()
      real(real64) :: scale = 1                                    !! from safe_scale; applied as they are read
   end type points_type

   interface points_of
      module procedure doubles_of, singles_of
   end interface points_of

contains

   type(points_type) function doubles_of(values) result(points)
      real(real64), intent(in), contiguous, target :: values(:, :)
      points%nvar = size(values, 1)
      points%double => values
   end function doubles_of

   type(points_type) function singles_of(values) result(points)
      real(real32), intent(in), contiguous, target :: values(:, :)
      points%nvar = size(values, 1)
      points%single => values
   end function singles_of

   !> Whether `double` holds just what would be read.
   pure logical function are_plain(points)
      type(points_type), intent(in) :: points
      are_plain = associated(points%double) .and. points%scale == 1
   end function are_plain

   pure subroutine read_rows(points, n, row, values)
      type(points_type), intent(in) :: points
      integer, intent(in) :: n, row(n)
      real(real64), intent(out) :: values(points%nvar, n)
      if (associated(points%double)) then
         call copy_doubles(points%nvar, points%double, points%scale, n, row, values)
      else
         call copy_singles(points%nvar, points%single, points%scale, n, row, values)
      end if
   end subroutine read_rows

   pure subroutine copy_doubles(nvar, stored, factor, n, row, values)
      integer, value :: nvar, n
      real(real64), value :: factor
      real(real64), intent(in) :: stored(nvar, *)
      integer, intent(in) :: row(n)
      real(real64), intent(out) :: values(nvar, n)
      integer :: i, j
      if (nvar < FEW_VARIABLES) then
         do j = 1, nvar
            !GCC$ novector
            do i = 1, n
               values(j, i) = stored(j, row(i))*factor
            end do
         end do
      else
         do j = 1, nvar, RUN
            do i = 1, n
               values(j:min(j + RUN - 1, nvar), i) = stored(j:min(j + RUN - 1, nvar), row(i))*factor
            end do
         end do
      end if
   end subroutine copy_doubles

   pure subroutine copy_singles(nvar, stored, factor, n, row, values)
      integer, value :: nvar, n
      real(real64), value :: factor
      real(real32), intent(in) :: stored(nvar, *)
      integer, intent(in) :: row(n)
      real(real64), intent(out) :: values(nvar, n)
      integer :: i
      do i = 1, n
         values(:, i) = stored(:, row(i))*factor
      end do
   end subroutine copy_singles

   !> Not scaled, since it serves only to order the rows.
   pure subroutine read_variable(points, variable, n, row, values)
      type(points_type), intent(in) :: points
      integer, intent(in) :: variable, n, row(n)
      real(real64), intent(out) :: values(n)
      integer :: i
      if (associated(points%double)) then
         do i = 1, n
            values(i) = points%double(variable, row(i))
         end do
      else
         do i = 1, n
            values(i) = points%single(variable, row(i))
         end do
      end if
   end subroutine read_variable

end module discrim_points
