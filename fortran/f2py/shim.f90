!> What every routine wrapped for Python shares: settings come in, and a status goes out, as plain values.
module discrim_shim
   use, intrinsic :: iso_c_binding, only: c_f_pointer, c_intptr_t, c_null_ptr, c_ptr
   use, intrinsic :: iso_fortran_env, only: int64, real32, real64
   use discrim_execution, only: execution_type
   use discrim_matrix_layout, only: layout_type, column_major, row_major
   use discrim_points, only: points_type, points_of
   use discrim_status, only: status_type, MESSAGE_LENGTH
   implicit none (type, external)
   private
   public :: requested, layout_of, report, pointer_at, points_at, address_of, CONTROL_LENGTH

   integer, parameter :: CONTROL_LENGTH = 4

contains

   !> `control` holds the threads, the vector level, the route, and a flag that Python sets to cancel the call.
   type(execution_type) function requested(control)
      integer, intent(in), target :: control(CONTROL_LENGTH)
      requested = execution_type(control(1), control(2), control(3))
      requested%cancel => control(4)
   end function requested

   pure type(layout_type) function layout_of(by_rows, nrow, ncol)
      integer, intent(in) :: by_rows, nrow, ncol
      layout_of = merge(row_major(ncol), column_major(nrow), by_rows /= 0)
   end function layout_of

   pure subroutine report(status, code, message)
      type(status_type), intent(in) :: status
      integer, intent(out) :: code
      character(len=MESSAGE_LENGTH), intent(out) :: message
      code = status%code
      message = status%message
   end subroutine report

   type(c_ptr) function pointer_at(address)
      integer(int64), intent(in) :: address
      pointer_at = transfer(int(address, c_intptr_t), c_null_ptr)
   end function pointer_at

   !> Python's rows of either precision, where they lie.
   type(points_type) function points_at(address, is_single, nvar, n)
      integer(int64), intent(in) :: address
      integer, intent(in) :: is_single, nvar, n
      real(real32), pointer, contiguous :: singles(:, :)
      real(real64), pointer, contiguous :: doubles(:, :)
      if (is_single /= 0) then
         call c_f_pointer(pointer_at(address), singles, [nvar, n])
         points_at = points_of(singles)
      else
         call c_f_pointer(pointer_at(address), doubles, [nvar, n])
         points_at = points_of(doubles)
      end if
   end function points_at

   integer(int64) function address_of(place)
      type(c_ptr), intent(in) :: place
      address_of = transfer(place, 0_c_intptr_t)
   end function address_of

end module discrim_shim

subroutine discrim_thread_count(wanted, threads)
   use discrim_execution, only: thread_count
   implicit none (type, external)
   integer, intent(in) :: wanted
   integer, intent(out) :: threads
   threads = thread_count(wanted)
end subroutine discrim_thread_count
