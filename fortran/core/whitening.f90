!> The upper triangular U with U'SU = I, so that a Mahalanobis distance is a sum of squares and never negative.
module discrim_whitening
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_execution, only: execution_type, cancelled
   use discrim_status, only: status_type, interrupt
   implicit none (type, external)
   private
   public :: whiten, SINGULAR_EPSILONS

   !> A variable is dependent if those before it leave it no more than so many epsilons of its variance.
   real(real64), parameter :: SINGULAR_EPSILONS = 100

contains

   !> Turns S, of which the upper triangle is read, into the inverse of its Cholesky factor. Cost O(nvar**3).
   !> A dependent variable gets a row and a column of zeros.
   subroutine whiten(a, negligible, pivot, run, status)
      real(real64), intent(inout), contiguous :: a(:, :)
      real(real64), intent(in) :: negligible(:)  !! the pivot at or below which each variable is dependent
      real(real64), intent(out) :: pivot(:)      !! its variance, given the variables before it
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      real(real64) :: step
      integer :: i, j

      ! The diagonal holds reciprocals from the start.
      do j = 1, size(pivot)
         if (cancelled(run)) exit
         do i = 1, j - 1
            a(i, j) = (a(i, j) - dot_product(a(:i - 1, i), a(:i - 1, j)))*a(i, i)
         end do
         pivot(j) = a(j, j) - sum(a(:j - 1, j)**2)
         a(j:, j) = 0
         if (pivot(j) > negligible(j)) a(j, j) = 1/sqrt(pivot(j))
      end do
      do j = 2, size(pivot)
         if (cancelled(run)) exit
         do i = 1, j - 1
            step = -a(i, j)*a(j, j)
            a(i, j) = 0
            call add_multiple(step, a(:i, i), a(:i, j))
         end do
      end do
      if (cancelled(run)) call interrupt(status)
   end subroutine whiten

   !> Apart, so that the compiler knows that the two columns do not overlap.
   pure subroutine add_multiple(factor, column, total)
      real(real64), intent(in) :: factor
      real(real64), intent(in), contiguous :: column(:)
      real(real64), intent(inout), contiguous :: total(:)
      total = total + factor*column
   end subroutine add_multiple

end module discrim_whitening
