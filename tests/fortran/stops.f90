!> Makes the error that its argument names. expect_stop.sh sees that the program goes no further.
program stops
   use, intrinsic :: iso_fortran_env, only: real32
   use imsl_libraries, only: erset, nghbr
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
   call nghbr(x(1, :), merge(1, 0, scenario == "fatal"), x, [1], 3, [(0, i=1, 8)], x(:, 1), ipqr, pqd)
   print "(a)", "after the call"
end program stops
