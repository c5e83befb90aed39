!> ERSET, IERCD, N1RTY and UMACH. They leave the error state alone unless they fail, so a caller may use them to report it.
module discrim_imsl_settings
   implicit none (type, external)
   private
   public :: erset, iercd, n1rty, umach

   integer, parameter :: KEEP = -1, OFF = 0, ON = 1, RESTORE = 2

contains

   subroutine erset(iersvr, ipact, isact)
      use discrim_imsl_errors, only: report, prints, stops, PRINTS_BY_DEFAULT, STOPS_BY_DEFAULT
      use discrim_status, only: status_type, failed, reject, text
      integer, intent(in) :: iersvr        !! a severity, or 0 for all
      integer, intent(in) :: ipact, isact  !! what to do about printing, and about stopping
      character(len=*), parameter :: ACTIONS = ": it must be -1 (keep), 0 (off), 1 (on) or 2 (default)."
      type(status_type) :: status
      integer :: severity

      if (iersvr < 0 .or. iersvr > size(prints)) then
         call reject(status, "IERSVR = "//trim(text(iersvr))//": it must be a severity from 1 to 5, or 0 for all.")
      end if
      if (ipact < KEEP .or. ipact > RESTORE) call reject(status, "IPACT = "//trim(text(ipact))//ACTIONS)
      if (isact < KEEP .or. isact > RESTORE) call reject(status, "ISACT = "//trim(text(isact))//ACTIONS)
      if (failed(status)) then
         call report("ERSET", status)
         return
      end if
      do severity = 1, size(prints)
         if (iersvr /= 0 .and. iersvr /= severity) cycle
         call apply(ipact, PRINTS_BY_DEFAULT(severity), prints(severity))
         call apply(isact, STOPS_BY_DEFAULT(severity), stops(severity))
      end do
   end subroutine erset

   pure subroutine apply(action, by_default, setting)
      integer, intent(in) :: action
      logical, intent(in) :: by_default
      logical, intent(inout) :: setting
      if (action == OFF .or. action == ON) setting = action == ON
      if (action == RESTORE) setting = by_default
   end subroutine apply

   integer function iercd()
      use discrim_imsl_errors, only: error_type, latest_error
      type(error_type) :: latest
      latest = latest_error()
      iercd = latest%code
   end function iercd

   integer function n1rty(iopt)
      use discrim_imsl_errors, only: error_type, latest_error
      integer, intent(in) :: iopt  !! 1 by convention; not read
      type(error_type) :: latest
      latest = latest_error()
      n1rty = latest%severity
   end function n1rty

   subroutine umach(n, nunit)
      use discrim_imsl_errors, only: report
      use discrim_imsl_units, only: units
      use discrim_status, only: status_type, reject, text
      integer, intent(in) :: n
      ! allow(missing-intent)
      integer :: nunit  !! an output if N > 0, else an input and often a literal, so no intent fits
      type(status_type) :: status

      select case (n)
      case (1:3)
         nunit = units(n)
      case (-3:-1)
         units(-n) = nunit
      case default
         call reject(status, "N = "//trim(text(n))//": it must be 1, 2 or 3 to get the input, output or error unit, "// &
                     "or the negative to set it.")
         call report("UMACH", status)
      end select
   end subroutine umach

end module discrim_imsl_settings
