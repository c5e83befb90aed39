!> IMSL's error handling: the one place where a status is printed, stops the program, or is kept for IERCD and N1RTY.
module discrim_imsl_errors
   use, intrinsic :: iso_c_binding, only: c_f_pointer, c_int, c_ptr
   use, intrinsic :: iso_fortran_env, only: error_unit
   use discrim_imsl_units, only: units, FOR_ERRORS
   use discrim_status, only: status_type, failed, NOT_A_TREE, SINGULAR_GROUP, SINGULAR_POOLED
   implicit none (type, external)
   private
   public :: report, latest_error, error_type, prints, stops, PRINTS_BY_DEFAULT, STOPS_BY_DEFAULT

   integer, parameter :: WARNING = 3, FATAL = 4, TERMINAL = 5

   !> By severity: note, alert, warning, fatal, terminal. All threads share the settings.
   logical, parameter :: PRINTS_BY_DEFAULT(5) = [.false., .false., .true., .true., .true.]
   logical, parameter :: STOPS_BY_DEFAULT(5) = [.false., .false., .false., .true., .true.]
   logical :: prints(5) = PRINTS_BY_DEFAULT, stops(5) = STOPS_BY_DEFAULT

   type, bind(c) :: error_type
      integer(c_int) :: severity, code
   end type error_type

   interface
      type(c_ptr) function thread_state() bind(c, name="discrim_latest_error")
         import :: c_ptr
         implicit none (type, external)
      end function thread_state
   end interface

contains

   !> Ends a call of `routine`. Success clears this thread's error state.
   subroutine report(routine, status, warnings)
      character(len=*), intent(in) :: routine
      type(status_type), intent(in) :: status
      type(status_type), intent(in), optional :: warnings(:)  !! with IMSL's codes. The last one stays in the state
      type(error_type), pointer :: latest
      integer :: i

      call c_f_pointer(thread_state(), latest)
      latest = error_type(0, 0)
      if (present(warnings)) then
         do i = 1, size(warnings)
            if (failed(warnings(i))) call raise(error_type(WARNING, warnings(i)%code), warnings(i)%message)
         end do
      end if
      if (failed(status)) call raise(error_of(status), status%message)

   contains

      subroutine raise(error, message)
         type(error_type), intent(in) :: error
         character(len=*), intent(in) :: message
         latest = error
         if (prints(error%severity)) call print_error(routine, error, message)
         if (stops(error%severity)) stop 1
      end subroutine raise

   end subroutine report

   pure type(error_type) function error_of(status)
      type(status_type), intent(in) :: status
      select case (status%code)
      case (NOT_A_TREE)
         error_of = error_type(FATAL, 1)
      case (SINGULAR_GROUP)
         error_of = error_type(FATAL, 2)
      case (SINGULAR_POOLED)
         error_of = error_type(FATAL, 3)
      case default
         error_of = error_type(TERMINAL, status%code)
      end select
   end function error_of

   type(error_type) function latest_error()
      type(error_type), pointer :: latest
      call c_f_pointer(thread_state(), latest)
      latest_error = latest
   end function latest_error

   !> One record, so that the messages of several threads do not mix.
   subroutine print_error(routine, error, message)
      character(len=*), intent(in) :: routine, message
      type(error_type), intent(in) :: error
      character(len=*), parameter :: FORMS(WARNING:TERMINAL) = [character(len=60) :: &
                                     "(' *** WARNING  ERROR ', i0, ' from ', a, '.  ', a)", &
                                     "(' *** FATAL ERROR ', i0, ' from ', a, '. ', a)", &
                                     "(' *** TERMINAL ERROR ', i0, ' from ', a, '. ', a)"]
      integer :: unit, refused

      unit = units(FOR_ERRORS)
      write (unit, FORMS(error%severity), iostat=refused) error%code, routine, trim(message)
      if (refused == 0) flush (unit, iostat=refused)
      if (refused /= 0 .and. unit /= error_unit) then
         write (error_unit, FORMS(error%severity)) error%code, routine, trim(message)
      end if
   end subroutine print_error

end module discrim_imsl_errors
