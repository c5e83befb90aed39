!> Makes the error that its argument names. expect_stop.sh sees that the program goes no further.
program stops
   use, intrinsic :: iso_fortran_env, only: real32
   use imsl_libraries, only: dscrm, erset, nghbr
   implicit none (type, external)
   real(real32) :: x(8, 1), pqd(1)
   integer :: ipqr(1), i
   character(len=16) :: scenario

   call get_command_argument(1, scenario)
   if (scenario == "restored") then
      call erset(0, 0, 0)
      call erset(5, 2, 2)
   end if
   x = 0
   print "(a)", "before the call"
   if (scenario == "singular") call fit_a_constant()
   call nghbr(x(1, :), merge(1, 0, scenario == "fatal"), x, [1], 3, [(0, i=1, 8)], x(:, 1), ipqr, pqd)
   print "(a)", "after the call"

contains

   subroutine fit_a_constant()
      real(real32) :: cov(1, 1, 3), coef(2, 2), prob(8, 2), class(2, 2), d2(2, 2), stat(10)
      integer :: iclass(8)
      call dscrm(8, 1, reshape([x, [(1.0_real32 + mod(i, 2), i=1, 8)]], [8, 2]), 2, cov, coef, iclass, prob, class, d2, stat)
   end subroutine fit_a_constant

end program stops
