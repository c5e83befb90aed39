!> Prints the microseconds that one DNGHBR call takes: a million normal rows of 3 variables, K = 5, best of three passes.
program nghbr_call
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use numerical_libraries, only: dnghbr, dquadt
   implicit none (type, external)
   integer, parameter :: ROWS = 1000000, VARIABLES = 3, K = 5, NBUCK = 3, KEYS = 100000, PASSES = 3
   integer, parameter :: IND(VARIABLES) = [1, 2, 3]
   real(real64), allocatable :: x(:, :), xkey(:, :), part(:)
   integer, allocatable :: idiscr(:)
   real(real64) :: pqd(K), best
   integer(int64) :: start, finish, rate
   integer :: ipqr(K), seed_length, pass, i

   call random_seed(size=seed_length)
   call random_seed(put=[(i, i=1, seed_length)])
   x = normal(ROWS, VARIABLES)
   xkey = normal(VARIABLES, KEYS)
   allocate (part(ROWS), idiscr(ROWS))
   call dquadt(ROWS, VARIABLES, VARIABLES, x, ROWS, IND, NBUCK, idiscr, part)

   best = huge(best)
   do pass = 1, PASSES
      call system_clock(start, rate)
      do i = 1, KEYS
         call dnghbr(VARIABLES, xkey(:, i), K, ROWS, VARIABLES, x, ROWS, IND, NBUCK, idiscr, part, 0, ipqr, pqd)
      end do
      call system_clock(finish)
      best = min(best, real(finish - start, real64)/rate)
   end do
   print "(f0.3)", 1e6_real64*best/KEYS

contains

   !> By the Box-Muller transform.
   function normal(m, n) result(draws)
      integer, intent(in) :: m, n
      real(real64), allocatable :: draws(:, :), angle(:, :)
      allocate (draws(m, n), angle(m, n))
      call random_number(draws)
      call random_number(angle)
      draws = sqrt(-2*log(1 - draws))*cos(2*acos(-1.0_real64)*angle)
   end function normal

end program nghbr_call
