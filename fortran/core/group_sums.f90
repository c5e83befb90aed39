!> Each group's size, mean, and sums of squares and products about it. Sets of rows are added and taken away whole.
!>
!> Joining weight u, mean m + e and scatter B to weight W, mean m and scatter A gives the mean m + u e/(W + u) and the
!> scatter A + B + u W/(W + u) e e'. With u and B negative, the same takes them away.
module discrim_group_sums
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_dispatch, only: kernels_type
   use discrim_execution, only: execution_type
   use discrim_status, only: status_type, failed, out_of_memory, reject, text
   implicit none (type, external)
   private
   public :: sums_type, start_sums, add_rows, add_sums, remove_sums, covariance

   !> What is left of a group's size, as a share of its greatest, when it is only the rounding of removals.
   real(real64), parameter :: REMNANT = 1e-10_real64

   type :: sums_type
      real(real64), allocatable :: count(:)          !! the sum of f in each group
      real(real64), allocatable :: weight(:)         !! the sum of w f
      real(real64), allocatable :: mean(:, :)        !! (nvar, groups)
      real(real64), allocatable :: scatter(:, :, :)  !! one for each group, or a single one for all
      !> The greatest that these were before any removal, which sets the size of its rounding errors.
      real(real64), allocatable :: peak_count(:), peak_weight(:), peak_squares(:, :)
   end type sums_type

contains

   !> The sums of no rows.
   subroutine start_sums(sums, nvar, groups, pooled_only, status)
      type(sums_type), intent(out) :: sums
      integer, intent(in) :: nvar, groups
      logical, intent(in) :: pooled_only
      type(status_type), intent(inout) :: status
      integer :: slices, error
      slices = merge(1, groups, pooled_only)
      allocate (sums%scatter(nvar, nvar, slices), sums%mean(nvar, groups), sums%count(groups), sums%weight(groups), &
                sums%peak_count(groups), sums%peak_weight(groups), sums%peak_squares(nvar, slices), &
                source=0.0_real64, stat=error)
      if (error /= 0) call out_of_memory(status, "the groups' sums of products")
   end subroutine start_sums

   !> Takes in rows of one group.
   subroutine add_rows(sums, group, x, count, weight, kernels, run, status)
      type(sums_type), intent(inout) :: sums
      integer, intent(in) :: group
      real(real64), intent(in), contiguous :: x(:, :)  !! (nvar, n)
      real(real64), intent(in) :: count                !! the sum of their f
      real(real64), intent(in) :: weight(:)            !! w f for each, above 0
      type(kernels_type), intent(in) :: kernels
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      integer, parameter :: TILE = 8  ! as in the kernel
      real(real64), allocatable :: origin(:), products(:, :), root(:)
      integer, allocatable :: same_group(:)
      real(real64) :: total
      integer :: nvar, width, slice, error, j

      nvar = size(x, 1)
      width = (nvar/TILE + 1)*TILE
      allocate (origin(nvar), products(width, width), root(size(weight)), same_group(size(weight)), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "the sums of products")
         return
      end if
      products = 0
      same_group = 0
      root(:) = sqrt(weight)
      call kernels%sum_products(nvar, width, size(weight), 1, x, same_group, root, origin, products, run, status)
      if (failed(status)) return
      total = sum(weight)
      slice = min(group, size(sums%scatter, 3))
      do j = 1, nvar
         sums%scatter(:, j, slice) = sums%scatter(:, j, slice) + &
                                     (products(:nvar, j) - products(nvar + 1, :nvar)*(products(nvar + 1, j)/total))
      end do
      origin(:) = origin + products(nvar + 1, :nvar)/total
      call join(sums, group, count, total, origin)
   end subroutine add_rows

   pure subroutine add_sums(sums, more)
      type(sums_type), intent(inout) :: sums
      type(sums_type), intent(in) :: more
      integer :: group
      sums%scatter(:, :, :) = sums%scatter + more%scatter
      sums%peak_count(:) = max(sums%peak_count, more%peak_count)
      sums%peak_weight(:) = max(sums%peak_weight, more%peak_weight)
      sums%peak_squares(:, :) = max(sums%peak_squares, more%peak_squares)
      do group = 1, size(sums%count)
         if (more%weight(group) > 0) call join(sums, group, more%count(group), more%weight(group), more%mean(:, group))
      end do
   end subroutine add_sums

   !> `sums` is undefined after a failure.
   pure subroutine remove_sums(sums, fewer, status)
      type(sums_type), intent(inout) :: sums
      type(sums_type), intent(in) :: fewer
      type(status_type), intent(inout) :: status
      real(real64) :: left(2), noise(2)
      integer :: group, j

      sums%peak_count(:) = max(sums%peak_count, sums%count)
      sums%peak_weight(:) = max(sums%peak_weight, sums%weight)
      do j = 1, size(sums%mean, 1)
         sums%peak_squares(j, :) = max(sums%peak_squares(j, :), sums%scatter(j, j, :))
      end do
      sums%scatter(:, :, :) = sums%scatter - fewer%scatter
      do group = 1, size(sums%count)
         if (fewer%weight(group) == 0) cycle
         left = [sums%count(group) - fewer%count(group), sums%weight(group) - fewer%weight(group)]
         noise = REMNANT*[sums%peak_count(group), sums%peak_weight(group)]
         if (all(left > noise)) then
            call join(sums, group, -fewer%count(group), -fewer%weight(group), fewer%mean(:, group))
         else if (all(abs(left) <= noise)) then
            call forget(sums, group)
         else
            call reject(status, "NROW < 0 would leave group "//trim(text(group))//" with "//trim(text(left(1)))// &
                        " observations of total weight "//trim(text(left(2)))// &
                        ": remove only rows that were added, with the same weights and frequencies.")
         end if
      end do
   end subroutine remove_sums

   !> All of the formula but the sum of the two scatters.
   pure subroutine join(sums, group, count, weight, mean)
      type(sums_type), intent(inout) :: sums
      integer, intent(in) :: group
      real(real64), intent(in) :: count, weight, mean(:)
      real(real64) :: share, e(size(mean))
      integer :: slice, j

      e = mean - sums%mean(:, group)
      share = weight/(sums%weight(group) + weight)
      if (sums%weight(group) > 0) then
         slice = min(group, size(sums%scatter, 3))
         do j = 1, size(e)
            sums%scatter(:, j, slice) = sums%scatter(:, j, slice) + e*(e(j)*(share*sums%weight(group)))
         end do
      end if
      sums%mean(:, group) = sums%mean(:, group) + share*e
      sums%count(group) = sums%count(group) + count
      sums%weight(group) = sums%weight(group) + weight
   end subroutine join

   pure subroutine forget(sums, group)
      type(sums_type), intent(inout) :: sums
      integer, intent(in) :: group
      sums%count(group) = 0
      sums%weight(group) = 0
      sums%mean(:, group) = 0
      sums%peak_count(group) = 0
      sums%peak_weight(group) = 0
      if (size(sums%scatter, 3) == 1) return
      sums%scatter(:, :, group) = 0
      sums%peak_squares(:, group) = 0
   end subroutine forget

   !> The covariance matrix of a group, or the pooled one, and its degrees of freedom. Without any it is undefined.
   pure subroutine covariance(sums, group, matrix, freedom, noise)
      type(sums_type), intent(in) :: sums
      integer, intent(in) :: group  !! 0 for the pooled matrix
      real(real64), intent(out) :: matrix(:, :), freedom
      real(real64), intent(out) :: noise(:)  !! the variances that rounding could account for: of removals, or of the means
      integer :: first, last, slice, j

      first = max(group, 1)
      last = merge(size(sums%scatter, 3), group, group == 0)
      freedom = merge(sum(sums%count - 1), sums%count(first) - 1, group == 0)
      if (freedom <= 0) return
      matrix = 0
      noise = 0
      do slice = first, last
         matrix = matrix + sums%scatter(:, :, slice)
         noise = noise + sums%peak_squares(:, slice)
      end do
      noise = 100*epsilon(noise)*noise/freedom
      do j = 1, size(noise)
         noise(j) = noise(j) + (2*epsilon(noise)*maxval(abs(sums%mean(j, first:merge(size(sums%count), group, group == 0)))))**2
         matrix(:j, j) = matrix(:j, j)/freedom
         matrix(j, :j - 1) = matrix(:j - 1, j)
      end do
   end subroutine covariance

end module discrim_group_sums
