!> What DSCRM remembers from one stage to the next, and the order in which stages may come. The boundaries own it.
module discrim_analysis
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_gaussian_rule, only: rule_type
   use discrim_group_sums, only: sums_type
   use discrim_status, only: status_type, failed, reject, text
   implicit none (type, external)
   private
   public :: analysis_type, is_open, check_stage, is_pooled_only, is_quadratic, leaves_out, fits, classifies
   public :: IN_ONE_CALL, START, UPDATE, FIT, CLASSIFY, FINISH, ABANDON
   public :: WARNING_CODES, SKIPPED_GROUP, NO_EQUALITY_TEST, TINY_PRIOR, NOT_LEFT_OUT, NO_GROUP_TO_LEAVE

   !> IDO.
   integer, parameter :: IN_ONE_CALL = 0, START = 1, UPDATE = 2, FIT = 3, CLASSIFY = 4, FINISH = 5, ABANDON = 6

   !> A call gives a status for each of IMSL's informational codes, which is its own code if that warning applies.
   integer, parameter :: SKIPPED_GROUP = 1, NO_EQUALITY_TEST = 4, TINY_PRIOR = 5, NOT_LEFT_OUT = 6, NO_GROUP_TO_LEAVE = 7
   integer, parameter :: WARNING_CODES = 7

   !> As declared, and after the last stage, it is not open and holds no memory.
   type :: analysis_type
      type(sums_type), allocatable :: sums       !! while it is open
      type(rule_type), allocatable :: rule       !! from IDO = 3 until the rows change
      real(real64), allocatable :: table(:, :)   !! CLASS, with the rule
      real(real64) :: resolution = 0             !! the epsilon of the caller's precision
      integer :: missing = 0                     !! NRMISS
      integer :: calls = 0
      logical :: has_failed = .false.            !! at IDO = 3: the caller may mend it, or start afresh
   end type analysis_type

contains

   pure logical function is_open(analysis)
      type(analysis_type), intent(in) :: analysis
      is_open = allocated(analysis%sums)
   end function is_open

   pure logical function is_pooled_only(imth)
      integer, intent(in) :: imth
      is_pooled_only = imth == 3 .or. imth == 6
   end function is_pooled_only

   pure logical function is_quadratic(imth)
      integer, intent(in) :: imth
      is_quadratic = imth == 2 .or. imth == 5
   end function is_quadratic

   pure logical function leaves_out(imth)
      integer, intent(in) :: imth
      leaves_out = imth >= 4
   end function leaves_out

   pure logical function fits(ido)
      integer, intent(in) :: ido
      fits = ido == IN_ONE_CALL .or. ido == FIT
   end function fits

   pure logical function classifies(ido)
      integer, intent(in) :: ido
      classifies = ido == IN_ONE_CALL .or. ido == CLASSIFY
   end function classifies

   pure subroutine check_stage(analysis, ido, imth, nvar, ngroup, resolution, status)
      type(analysis_type), intent(in) :: analysis
      integer, intent(in) :: ido, imth, nvar, ngroup
      real(real64), intent(in) :: resolution
      type(status_type), intent(inout) :: status

      if (ido < IN_ONE_CALL .or. ido > ABANDON) then
         call reject(status, "IDO = "//trim(text(ido))//": it must be 0 (all in one call), or a stage from 1 to 6.")
      else if (ido == START .and. is_open(analysis) .and. .not. analysis%has_failed) then
         call reject(status, "IDO = 1, but an analysis is under way: go on with IDO = 2, or end it first with IDO = 6.")
      else if (ido > START .and. .not. is_open(analysis)) then
         call reject(status, "IDO = "//trim(text(ido))//", but no analysis is under way: start one with IDO = 1.")
      else if ((ido == CLASSIFY .or. ido == FINISH) .and. .not. allocated(analysis%rule)) then
         call reject(status, "IDO = "//trim(text(ido))//" needs the discriminant functions of the rows so far: "// &
                     "call with IDO = 3 first.")
      end if
      if (ido == ABANDON) return
      if (imth < 1 .or. imth > 6) call reject(status, "IMTH = "//trim(text(imth))//": it must be from 1 to 6.")
      if (failed(status) .or. ido <= START) return
      call check_unchanged("NVAR", nvar, size(analysis%sums%mean, 1), status)
      call check_unchanged("NGROUP", ngroup, size(analysis%sums%mean, 2), status)
      if (is_pooled_only(imth) .neqv. size(analysis%sums%scatter, 3) == 1) then
         call reject(status, "IMTH = "//trim(text(imth))//": it must stay "// &
                     trim(merge("1, 2, 4 or 5", "3 or 6      ", is_pooled_only(imth)))//", as at IDO = 1.")
      end if
      if (resolution /= analysis%resolution) call reject(status, "X has changed its precision: keep that of IDO = 1.")
   end subroutine check_stage

   pure subroutine check_unchanged(name, given, first, status)
      character(len=*), intent(in) :: name
      integer, intent(in) :: given, first
      type(status_type), intent(inout) :: status
      if (given /= first) then
         call reject(status, name//" = "//trim(text(given))//": it must stay "//trim(text(first))//", as at IDO = 1.")
      end if
   end subroutine check_unchanged

end module discrim_analysis
