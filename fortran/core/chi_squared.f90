!> The upper tail of the chi-squared distribution.
module discrim_chi_squared
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none (type, external)
   private
   public :: upper_tail

contains

   !> With a = freedom/2 and x = statistic/2, the terms t(b) = x**b exp(-x)/gamma(b + 1) at b = a, a + 1, ... sum to the
   !> lower tail. Those at a - 1, a - 2, ... down to 0 sum to the upper, with erfc(sqrt(x)) if a is not whole.
   !> The series whose terms fall is the one summed, so a tiny tail keeps its digits.
   pure real(real64) function upper_tail(statistic, freedom) result(tail)
      real(real64), intent(in) :: statistic  !! finite
      real(real64), intent(in) :: freedom    !! a whole number from 1
      real(real64) :: b, x, term, total

      tail = 1
      x = statistic/2
      if (x <= 0) return
      b = freedom/2
      term = exp(b*log(x) - x - log_gamma(b + 1))
      total = 0
      if (x < b) then
         do while (term > epsilon(x)*total/4)
            total = total + term
            b = b + 1
            term = term*x/b
         end do
         tail = 1 - total
      else
         do while (b >= 1 .and. term > epsilon(x)*total/4)
            term = term*b/x
            b = b - 1
            total = total + term
         end do
         tail = total
         if (modulo(freedom, 2.0_real64) == 1) tail = total + erfc(sqrt(x))
      end if
   end function upper_tail

end module discrim_chi_squared
