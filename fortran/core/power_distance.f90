!> The Minkowski distance of any exponent. It is compiled once, because vector levels round powers differently.
module discrim_power_distance
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_metrics, only: LANES
   implicit none (type, external)
   private
   public :: power_from_largest

contains

   !> Turns the largest difference m into m (sum (difference/m)**exponent)**(1/exponent). That cannot overflow,
   !> and is at least m, so the LINF distance to a box bounds it. A distance already beyond `reach` stays m.
   pure subroutine power_from_largest(nvar, query, point, exponent, reach, distance)
      integer, intent(in) :: nvar
      real(real64), intent(in) :: query(LANES, nvar), point(nvar), exponent, reach(LANES)
      real(real64), intent(inout) :: distance(LANES)
      real(real64) :: total
      integer :: lane, j
      do lane = 1, LANES
         if (distance(lane) > reach(lane) .or. distance(lane) == 0) cycle
         total = 0
         !GCC$ novector
         do j = 1, nvar
            total = total + (abs(query(lane, j) - point(j))/distance(lane))**exponent
         end do
         distance(lane) = distance(lane)*max(1.0_real64, total**(1/exponent))
      end do
   end subroutine power_from_largest

end module discrim_power_distance
