!> ERSET, UMACH, AMACH, DMACH, IFNAN and GDATA, each through its own module.
program support
   use, intrinsic :: iso_fortran_env, only: real32, real64
   use amach_int, only: amach, d_amach
   use checks, only: check, finish, capture, captured, capture_errors, check_line_count, check_refused, GUARD
   use dmach_int, only: dmach
   use erset_int, only: erset
   use gdata_int, only: gdata
   use iercd_int, only: iercd
   use ifnan_int, only: ifnan
   use n1rty_int, only: n1rty
   use umach_int, only: umach
   implicit none (type, external)
   integer :: i

   call default_units()
   call capture_errors()
   call machine_constants()
   call error_settings()
   call iris_data()
   call finish()

contains

   subroutine default_units()
      integer :: unit(3)
      do i = 1, 3
         call umach(i, unit(i))
      end do
      call check(all(unit == [5, 6, 0]), "the default units")
      call umach(-1, 15)
      call umach(1, unit(1))
      call check(unit(1) == 15, "a unit set from a literal")
   end subroutine default_units

   subroutine machine_constants()
      real(real64), parameter :: SINGLE(5) = [1.17549e-38_real64, 3.40282e38_real64, 5.96046e-8_real64, 1.19209e-7_real64, &
                                              0.30103_real64]
      real(real64), parameter :: DOUBLE(5) = [2.22508e-308_real64, 1.79769e308_real64, 1.11022e-16_real64, 2.22045e-16_real64, &
                                              0.30103_real64]
      real(real32) :: narrow(8)
      real(real64) :: wide(8)
      narrow = [(amach(i), i=1, 8)]
      wide = [(dmach(i), i=1, 8)]
      call check(all(abs(narrow(:5)/SINGLE - 1) < 1e-5_real64) .and. all(abs(wide(:5)/DOUBLE - 1) < 1e-5_real64), "1 to 5")
      call check(all(ifnan(narrow) .eqv. [(i == 6, i=1, 8)]) .and. all(ifnan(wide) .eqv. ifnan(narrow)), "6 alone is NaN")
      call check(narrow(7) > narrow(2) .and. narrow(8) < -narrow(2) .and. all(wide(7:) == narrow(7:)), "the infinities")
      call check(ifnan(d_amach(9)), "NaN for an unknown constant")
      call check_refused("from DMACH. N = 9")
   end subroutine machine_constants

   subroutine error_settings()
      call erset(6, 0, 0)
      call check_refused(" *** TERMINAL ERROR 1 from ERSET. IERSVR = 6")
      call erset(0, 3, 0)
      call check_refused("IPACT = 3")
      call erset(0, 0, -2)
      call check_refused("ISACT = -2")

      call erset(5, 0, -1)
      call umach(4, i)
      call check_line_count(captured(3), 0, "printing off")
      call check(iercd() == 1, "IERCD after a silent error")
      call check(n1rty(1) == 5, "N1RTY after IERCD")
      call erset(4, 1, 1)
      call umach(0, i)
      call check_line_count(captured(3), 0, "another severity's setting changes nothing")
      call erset(0, 2, -1)
      call umach(-4, i)
      call check_refused("from UMACH. N = -4")
   end subroutine error_settings

   subroutine iris_data()
      real(real64) :: x(152, 6)
      real(real32) :: single(150, 5)
      integer :: nobs, nvar

      x = GUARD
      call gdata(3, x, nobs, nvar)
      call check(nobs == 150 .and. nvar == 5 .and. count(x /= GUARD) == 750, "the size of the set")
      call check(all(nint(10*sum(x(:150, :5), dim=1)) == [3000, 8765, 4586, 5637, 1799]), "the column sums")
      call check(all(x(35, :5) == [10, 49, 31, 15, 2]/10.0_real64) .and. all(x(38, :5) == [10, 49, 36, 14, 1]/10.0_real64), &
                 "Fisher's rows 35 and 38")
      call capture(2)
      call gdata(3, 1, nobs, nvar, single, 150, 5)
      call check(all(single == real(x(:150, :5), real32)), "single precision, in Fortran 77 order")
      call check_line_count(captured(2), 3 + 10, "IPRINT = 1 prints ten rows")
      call gdata(3, single, nobs, nvar, iprint=2)
      call check_line_count(captured(2), 3 + 150, "IPRINT = 2 prints them all")

      call gdata(1, x, nobs, nvar)
      call check_refused("IDATA = 1: only set 3")
      call gdata(3, x(:100, :), nobs, nvar)
      call check_refused("LDX = 100")
      call gdata(3, x(:, :4), nobs, nvar)
      call check_refused("X is 152 by 4")
      call gdata(3, 0, nobs, nvar, x, 152, 4)
      call check_refused("NDX = 4")
   end subroutine iris_data

end program support
