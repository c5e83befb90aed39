!> Canonical discriminant functions: B a = lambda S a with a'Sa = 1, for the matrices between and within groups.
!>
!> With U'SU = I and B = MM', the lambdas are the squared singular values of U'M. Jacobi's rotations find them without
!> forming B, so small ones keep their digits.
module discrim_canonical
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_execution, only: execution_type, cancelled
   use discrim_status, only: status_type, failed, interrupt, out_of_memory, text, BAD_DATA
   use discrim_whitening, only: whiten, SINGULAR_EPSILONS
   implicit none (type, external)
   private
   public :: canonical_functions

   integer, parameter :: MAX_SWEEPS = 60  !! convergence is quadratic, and takes about ten

contains

   subroutine canonical_functions(mean, weight, u, resolution, found, values, vectors, run, status)
      real(real64), intent(in) :: mean(:, :)              !! (nvar, groups)
      real(real64), intent(in) :: weight(:)               !! summing to more than the number of groups
      real(real64), intent(inout), contiguous :: u(:, :)  !! the upper triangle of S; overwritten
      real(real64), intent(in) :: resolution              !! the epsilon of the caller's precision
      integer, intent(out) :: found
      real(real64), intent(out) :: values(:), vectors(:, :)  !! with room for min(nvar, groups - 1)
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      real(real64), allocatable :: spread(:, :), turned(:, :), squares(:), direction(:)
      real(real64) :: noise
      integer :: nvar, groups, next, error

      nvar = size(mean, 1)
      groups = size(mean, 2)
      found = 0
      allocate (spread(nvar, groups), turned(max(nvar, groups), min(nvar, groups)), squares(min(nvar, groups)), &
                direction(nvar), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "the whitened means")
         return
      end if
      call whiten_covariance(u, resolution, run, status)
      if (failed(status)) return
      call whiten_means(mean, weight, u, spread, noise)
      if (.not. noise <= sqrt(huge(noise))) then
         status = status_type(BAD_DATA, "XMEAN or SUMWT is too large beside COV: subtract a constant from XMEAN, or rescale.")
         return
      end if
      if (groups <= nvar) then
         turned(:, :) = spread
      else
         turned(:, :) = transpose(spread)
      end if
      call orthogonalize(turned, run, status)
      if (failed(status)) return
      squares(:) = sum(turned**2, dim=1)
      do while (found < size(values))
         next = maxloc(squares, dim=1)
         ! The rounding of the means alone could give this much.
         if (.not. squares(next) > (2*resolution + 16*epsilon(noise))**2*noise) exit
         found = found + 1
         values(found) = squares(next)
         squares(next) = 0
         if (groups <= nvar) then
            direction(:) = turned(:, next)
         else
            direction(:) = matmul(spread, turned(:, next)/sqrt(values(found)))
         end if
         vectors(:, found) = matmul(u, direction/norm2(direction))
         if (vectors(maxloc(abs(vectors(:, found)), dim=1), found) < 0) vectors(:, found) = 0 - vectors(:, found)
      end do
   end subroutine canonical_functions

   subroutine whiten_covariance(u, resolution, run, status)
      real(real64), intent(inout), contiguous :: u(:, :)
      real(real64), intent(in) :: resolution
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      real(real64) :: variance(size(u, 1)), pivot(size(u, 1))
      integer :: j
      variance = [(abs(u(j, j)), j=1, size(u, 1))]
      call whiten(u, SINGULAR_EPSILONS*resolution*variance + tiny(variance), pivot, run, status)
      do j = 1, size(pivot)
         if (failed(status)) return
         if (pivot(j) >= -sqrt(SINGULAR_EPSILONS*resolution)*variance(j)) cycle
         status = status_type(BAD_DATA, "COV is not a covariance matrix, as variable "//trim(text(j))//" would have a "// &
                              "negative variance given those before it: pass the pooled matrix, with its upper triangle filled.")
      end do
   end subroutine whiten_covariance

   !> `spread` is U'M. `noise` is the sum of squares that it would have if nothing in it cancelled.
   pure subroutine whiten_means(mean, weight, u, spread, noise)
      real(real64), intent(in) :: mean(:, :), weight(:), u(:, :)
      real(real64), intent(out) :: spread(:, :), noise
      real(real64) :: centre(size(mean, 1)), total, root
      integer :: group, j

      total = sum(weight)
      centre = 0
      do group = 1, size(weight)
         centre = centre + weight(group)/total*mean(:, group)
      end do
      noise = 0
      do group = 1, size(weight)
         root = sqrt(weight(group)/(total - size(weight)))
         do j = 1, size(centre)
            spread(j, group) = root*sum(u(:j, j)*(mean(:j, group) - centre(:j)))
            noise = noise + (root*sum(abs(u(:j, j)*mean(:j, group))))**2
         end do
      end do
   end subroutine whiten_means

   !> Rotates pairs of columns until all are at right angles.
   subroutine orthogonalize(a, run, status)
      real(real64), intent(inout), contiguous :: a(:, :)
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      real(real64) :: least
      integer :: sweep, i, j
      logical :: moved

      least = epsilon(least)**2*sum(a**2)
      do sweep = 1, MAX_SWEEPS
         moved = .false.
         do j = 2, size(a, 2)
            if (cancelled(run)) exit
            do i = 1, j - 1
               call rotate(a(:, i), a(:, j), least, moved)
            end do
         end do
         if (.not. moved) exit
      end do
      if (cancelled(run)) call interrupt(status)
   end subroutine orthogonalize

   pure subroutine rotate(x, y, least, moved)
      real(real64), intent(inout), contiguous :: x(:), y(:)
      real(real64), intent(in) :: least  !! a squared length that counts as none
      logical, intent(inout) :: moved
      real(real64) :: xx, yy, xy, ratio, tangent, cosine, before
      integer :: i

      xx = sum(x**2)
      yy = sum(y**2)
      xy = sum(x*y)
      if (min(xx, yy) <= least .or. abs(xy) <= epsilon(xy)*sqrt(size(x)*xx)*sqrt(yy)) return
      moved = .true.
      ratio = (yy - xx)/(2*xy)
      tangent = sign(1.0_real64, ratio)/(abs(ratio) + hypot(1.0_real64, ratio))
      cosine = 1/hypot(1.0_real64, tangent)
      do i = 1, size(x)
         before = x(i)
         x(i) = cosine*(before - tangent*y(i))
         y(i) = cosine*(y(i) + tangent*before)
      end do
   end subroutine rotate

end module discrim_canonical
