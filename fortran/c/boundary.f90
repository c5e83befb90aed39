!> What every C call does on its way in and out. An array that C passes as NULL arrives as an absent argument.
module discrim_c_boundary
   use, intrinsic :: iso_c_binding, only: c_char, c_int, c_null_char
   use discrim_status, only: status_type, reject, MESSAGE_LENGTH
   implicit none (type, external)
   private
   public :: require, reported, MESSAGE_SIZE

   integer, parameter :: MESSAGE_SIZE = MESSAGE_LENGTH + 1  !! as in discrim.h

contains

   pure subroutine require(name, given, status)
      character(len=*), intent(in) :: name
      logical, intent(in) :: given
      type(status_type), intent(inout) :: status
      if (.not. given) call reject(status, name//" is NULL: pass storage of the size that discrim.h gives for it.")
   end subroutine require

   !> The status's code. Its message goes to the caller's buffer, if there is one.
   integer(c_int) function reported(status, message)
      type(status_type), intent(in) :: status
      character(kind=c_char), intent(inout), optional :: message(MESSAGE_SIZE)
      integer :: length, i
      reported = status%code
      if (.not. present(message)) return
      length = len_trim(status%message)
      do i = 1, length
         message(i) = status%message(i:i)
      end do
      message(length + 1) = c_null_char
   end function reported

end module discrim_c_boundary
