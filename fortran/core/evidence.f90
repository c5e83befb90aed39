!> Each group's log posterior, up to a constant for the row, on a block of rows.
!>
!> Leaving a row out needs no refit. Let it have weight w, in a group of weight W from whose mean it lies at e, and let C be
!> the matrix that measures it, on n degrees of freedom. With a = W/(W - w) and h = 1 - w a e' inv(C) e / n, a mean at z
!> from the row is then at the squared distance (n - 1)/n (z' inv(C) z + w a (z' inv(C) e)**2/(n h)), and z = a e for its own.
!> The determinant of C is multiplied by h (n/(n - 1))**nvar.
module discrim_evidence
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_dispatch, only: kernels_type
   use discrim_gaussian_rule, only: rule_type, planes_type, POOLED
   use discrim_group_sums, only: sums_type
   use discrim_matrix_layout, only: BLOCK_LANES
   implicit none (type, external)
   private
   public :: block_type, linear_scores, quadratic_scores, linear_scores_left_out, leave_out_of_own_group

   !> Below this h, the matrix without the row is singular for all that the subtraction can tell.
   real(real64), parameter :: LEAST_SHARE = 1e-10_real64

   type :: block_type
      real(real64), allocatable :: x(:, :), work(:, :)  !! (BLOCK_LANES, nvar)
      real(real64), allocatable :: score(:, :)          !! (BLOCK_LANES, groups)
      real(real64) :: own_distance(BLOCK_LANES) = 0     !! e' inv(C) e
      !> For leaving out: the group and weight of each row, or group 0 for a row to score as it is.
      integer :: group(BLOCK_LANES) = 0
      real(real64) :: weight(BLOCK_LANES) = 0
      logical :: needed(BLOCK_LANES) = .false.          !! the rule cannot do without the row
   end type block_type

contains

   subroutine linear_scores(planes, kernels, rows)
      type(planes_type), intent(in) :: planes
      type(kernels_type), intent(in) :: kernels
      type(block_type), intent(inout) :: rows
      call kernels%project(size(planes%centre), size(planes%constant), rows%x, planes%centre, planes%slopes, planes%constant, &
                           rows%work, rows%score)
   end subroutine linear_scores

   subroutine quadratic_scores(sums, rule, kernels, rows)
      type(sums_type), intent(in) :: sums
      type(rule_type), intent(in) :: rule
      type(kernels_type), intent(in) :: kernels
      type(block_type), intent(inout) :: rows
      real(real64) :: distance(BLOCK_LANES)
      integer :: group
      do group = 1, size(rule%log_prior)
         call kernels%squared_lengths(size(rows%x, 2), rows%x, sums%mean(:, group), rule%whitener(:, :, group), rows%work, &
                                      distance)
         rows%own_distance = merge(distance, rows%own_distance, rows%group == group)
         rows%score(:, group) = rule%log_prior(group) - (rule%log_determinant(group) + distance)/2
      end do
   end subroutine quadratic_scores

   !> Follows quadratic_scores. Only the row's own group changes.
   pure subroutine leave_out_of_own_group(sums, rule, rows)
      type(sums_type), intent(in) :: sums
      type(rule_type), intent(in) :: rule
      type(block_type), intent(inout) :: rows
      real(real64) :: n, a, h
      integer :: lane, own
      do lane = 1, BLOCK_LANES
         own = rows%group(lane)
         if (own == 0) cycle
         n = rule%freedom(own)
         call downdate(sums, n, lane, rows, a, h)
         if (rows%needed(lane)) cycle
         rows%score(lane, own) = rule%log_prior(own) - (rule%log_determinant(own) + log(h) + &
                                 size(rows%x, 2)*log(n/(n - 1)) + (n - 1)/n*a**2*rows%own_distance(lane)/h)/2
      end do
   end subroutine leave_out_of_own_group

   !> Changes rows%x. The planes give the differences between squared distances, so each row is whitened only once.
   subroutine linear_scores_left_out(sums, rule, kernels, rows)
      type(sums_type), intent(in) :: sums
      type(rule_type), intent(in) :: rule
      type(kernels_type), intent(in) :: kernels
      type(block_type), intent(inout) :: rows
      real(real64) :: origin(size(rows%x, 2)), n, a, h, own_score, beyond, distance
      integer :: lane, own, group

      call linear_scores(rule%planes, kernels, rows)
      do lane = 1, BLOCK_LANES
         if (rows%group(lane) > 0) rows%x(lane, :) = rows%x(lane, :) - sums%mean(:, rows%group(lane))
      end do
      origin = 0
      call kernels%squared_lengths(size(origin), rows%x, origin, rule%whitener(:, :, POOLED), rows%work, rows%own_distance)
      n = rule%freedom(POOLED)
      do lane = 1, BLOCK_LANES
         own = rows%group(lane)
         if (own == 0) cycle
         call downdate(sums, n, lane, rows, a, h)
         if (rows%needed(lane)) cycle
         own_score = rows%score(lane, own) - rule%log_prior(own)
         associate (q => rows%own_distance(lane))
            do group = 1, size(rule%log_prior)
               beyond = 2*(own_score - (rows%score(lane, group) - rule%log_prior(group)))  ! z' inv(C) z - e' inv(C) e
               distance = q + beyond + rows%weight(lane)*a*(q + (beyond - rule%separation(group, own))/2)**2/(n*h)
               if (group == own) distance = a**2*q/h
               rows%score(lane, group) = rule%log_prior(group) - (n - 1)/n*distance/2
            end do
         end associate
      end do
   end subroutine linear_scores_left_out

   pure subroutine downdate(sums, n, lane, rows, a, h)
      type(sums_type), intent(in) :: sums
      real(real64), intent(in) :: n
      integer, intent(in) :: lane
      type(block_type), intent(inout) :: rows
      real(real64), intent(out) :: a, h
      associate (w => rows%weight(lane), total => sums%weight(rows%group(lane)))
         a = total/(total - w)
         h = 1 - w*a*rows%own_distance(lane)/n
         rows%needed(lane) = .not. (total - w > LEAST_SHARE*total .and. h > LEAST_SHARE .and. n - 1 >= size(rows%x, 2))
      end associate
   end subroutine downdate

end module discrim_evidence
