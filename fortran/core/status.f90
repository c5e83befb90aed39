!> How a core routine reports failure. Each boundary (IMSL, Python) translates a status once.
module discrim_status
   use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
   implicit none (type, external)
   private
   public :: status_type, failed, reject, out_of_memory, interrupt, text
   public :: OK, BAD_ARGUMENT, NO_MEMORY, NOT_A_TREE, INTERRUPTED, BAD_DATA, SINGULAR_GROUP, SINGULAR_POOLED, MESSAGE_LENGTH

   integer, parameter :: OK = 0, BAD_ARGUMENT = 1, NO_MEMORY = 2, NOT_A_TREE = 3, INTERRUPTED = 4, BAD_DATA = 5
   integer, parameter :: SINGULAR_GROUP = 6, SINGULAR_POOLED = 7  !! a covariance matrix
   integer, parameter :: MESSAGE_LENGTH = 256, NUMBER_LENGTH = 32

   type :: status_type
      integer :: code = OK
      character(len=MESSAGE_LENGTH) :: message = ""
   end type status_type

   !> A number as blank-padded text. Not of deferred length: gfortran keeps such lengths in static memory.
   interface text
      module procedure text_int32, text_int64, text_real32, text_real64
   end interface text

contains

   pure logical function failed(status)
      type(status_type), intent(in) :: status
      failed = status%code /= OK
   end function failed

   !> Records a bad argument. The first failure stands, so checks can follow each other untested.
   pure subroutine reject(status, message)
      type(status_type), intent(inout) :: status
      character(len=*), intent(in) :: message
      if (.not. failed(status)) status = status_type(BAD_ARGUMENT, message)
   end subroutine reject

   pure subroutine out_of_memory(status, purpose)
      type(status_type), intent(inout) :: status
      character(len=*), intent(in) :: purpose
      status%code = NO_MEMORY
      ! Built in place: a concatenation would itself ask for memory.
      status%message = "Free some memory or pass fewer rows: there is too little for"
      status%message(len_trim(status%message) + 2:) = purpose
      status%message(len_trim(status%message) + 1:) = "."
   end subroutine out_of_memory

   pure subroutine interrupt(status)
      type(status_type), intent(inout) :: status
      status = status_type(INTERRUPTED, "The call was interrupted.")
   end subroutine interrupt

   pure character(len=NUMBER_LENGTH) function text_int32(number)
      integer(int32), intent(in) :: number
      text_int32 = text_int64(int(number, int64))
   end function text_int32

   pure character(len=NUMBER_LENGTH) function text_int64(number)
      integer(int64), intent(in) :: number
      write (text_int64, "(i0)") number
   end function text_int64

   pure character(len=NUMBER_LENGTH) function text_real32(number)
      real(real32), intent(in) :: number
      text_real32 = text_real64(real(number, real64))
   end function text_real32

   pure character(len=NUMBER_LENGTH) function text_real64(number)
      real(real64), intent(in) :: number
      write (text_real64, "(g0.6)") number
   end function text_real64

end module discrim_status
