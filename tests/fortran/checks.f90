!> What the test programs share: assertions, seeded random numbers, and the capture of what the library prints.
module checks
   use, intrinsic :: iso_fortran_env, only: error_unit, real64
   use imsl_libraries, only: erset, n1rty, umach
   implicit none (type, external)
   private
   public :: check, finish, seed, random_integer, random_matrix, capture, captured, capture_errors, check_refused
   public :: check_line_count, GUARD

   integer, parameter :: LINE_LENGTH = 320
   integer, parameter :: GUARD = -777  !! stands around the arrays that a routine writes
   integer :: passed = 0, failures = 0

contains

   subroutine check(holds, claim)
      logical, intent(in) :: holds
      character(len=*), intent(in) :: claim
      if (holds) then
         passed = passed + 1
      else
         failures = failures + 1
         write (error_unit, "(2a)") "FAILED: ", claim
      end if
   end subroutine check

   subroutine finish()
      print "(i0, a, i0, a)", passed, " checks passed, ", failures, " failed"
      if (failures > 0 .or. passed == 0) error stop 2
   end subroutine finish

   subroutine seed()
      integer :: length, i
      call random_seed(size=length)
      call random_seed(put=[(7919*i, i=1, length)])
   end subroutine seed

   integer function random_integer(least, most)
      integer, intent(in) :: least, most
      real(real64) :: draw
      call random_number(draw)
      random_integer = least + int(draw*(most - least + 1))
   end function random_integer

   !> Whole numbers below `levels`. Every sum of their squares is exact, so brute force needs no tolerance.
   function random_matrix(rows, columns, levels) result(x)
      integer, intent(in) :: rows, columns, levels
      real(real64) :: x(rows, columns)
      call random_number(x)
      x = aint(x*levels)
   end function random_matrix

   !> Points UMACH's unit `n` at a new scratch file.
   subroutine capture(n)
      integer, intent(in) :: n
      integer :: unit
      open (newunit=unit, status="scratch", action="readwrite")
      call umach(-n, unit)
   end subroutine capture

   !> The lines written to UMACH's unit `n` since it was last captured or read.
   function captured(n) result(lines)
      integer, intent(in) :: n
      character(len=LINE_LENGTH), allocatable :: lines(:)
      character(len=LINE_LENGTH) :: line
      integer :: unit, ended

      call umach(n, unit)
      rewind (unit)
      allocate (lines(0))
      do
         read (unit, "(a)", iostat=ended) line
         if (ended /= 0) exit
         lines = [character(len=LINE_LENGTH) :: lines, line]
      end do
      close (unit)
      call capture(n)
   end function captured

   subroutine check_line_count(lines, wanted, claim)
      character(len=*), intent(in) :: lines(:), claim
      integer, intent(in) :: wanted
      call check(size(lines) == wanted, claim)
   end subroutine check_line_count

   subroutine capture_errors()
      call erset(0, 1, 0)
      call capture(3)
   end subroutine capture_errors

   !> The latest call ended in a terminal error, with one message that holds `words`.
   subroutine check_refused(words)
      character(len=*), intent(in) :: words
      call check(n1rty(1) == 5, "a terminal error for: "//words)
      call check_message(captured(3))
   contains
      subroutine check_message(lines)
         character(len=*), intent(in) :: lines(:)
         call check(size(lines) == 1, "one message for: "//words)
         if (size(lines) > 0) call check(index(lines(1), words) > 0, "'"//words//"' in: "//trim(lines(1)))
      end subroutine check_message
   end subroutine check_refused

end module checks
