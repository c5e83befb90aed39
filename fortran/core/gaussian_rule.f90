!> The linear and quadratic rules that follow from the groups' sums, and DSCRM's statistics of them.
module discrim_gaussian_rule
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_chi_squared, only: upper_tail
   use discrim_execution, only: execution_type
   use discrim_group_sums, only: sums_type, covariance
   use discrim_status, only: status_type, failed, out_of_memory, text, SINGULAR_GROUP, SINGULAR_POOLED
   use discrim_whitening, only: whiten, SINGULAR_EPSILONS
   implicit none (type, external)
   private
   public :: rule_type, planes_type, fit_rule, distances_between_means, equality_test, POOLED, NOT_A_NUMBER

   integer, parameter :: POOLED = 0
   real(real64), parameter :: NOT_A_NUMBER = transfer(9221120237041090560_int64, 1.0_real64)

   !> A score for each group: constant + (x - centre) slopes.
   type :: planes_type
      real(real64), allocatable :: centre(:), slopes(:, :), constant(:)
   end type planes_type

   !> The arrays by matrix start at POOLED, and go on to each group if the sums keep the groups apart.
   type :: rule_type
      real(real64), allocatable :: log_prior(:)
      real(real64), allocatable :: whitener(:, :, :), freedom(:)
      real(real64), allocatable :: log_determinant(:)  !! NaN if the matrix is singular
      type(status_type) :: singular_group              !! the first, which rules out the quadratic rule
      type(planes_type) :: planes                      !! about the mean of the means, so that nothing cancels
      real(real64), allocatable :: coefficients(:, :)  !! (0:nvar, groups): the same rule about the origin, as in COEF
      real(real64), allocatable :: separation(:, :)    !! squared distances between the means, by the pooled matrix
   end type rule_type

contains

   !> Every group must have rows. Cost O(nvar**3) for each matrix.
   subroutine fit_rule(sums, prior, columns, resolution, rule, run, status)
      type(sums_type), intent(in) :: sums
      real(real64), intent(in) :: prior(:)    !! above 0
      integer, intent(in) :: columns(:)       !! IND, for messages
      real(real64), intent(in) :: resolution  !! the epsilon of the caller's precision
      type(rule_type), intent(out) :: rule
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(status_type) :: singular
      integer :: nvar, groups, last, matrix, error

      nvar = size(sums%mean, 1)
      groups = size(sums%mean, 2)
      last = merge(POOLED, groups, size(sums%scatter, 3) == 1)
      allocate (rule%whitener(nvar, nvar, POOLED:last), rule%freedom(POOLED:last), rule%log_determinant(POOLED:last), &
                rule%log_prior(groups), rule%planes%centre(nvar), rule%planes%slopes(nvar, groups), &
                rule%planes%constant(groups), rule%coefficients(0:nvar, groups), rule%separation(groups, groups), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "the discriminant functions")
         return
      end if
      do matrix = POOLED, last
         call factor(sums, matrix, columns, resolution, rule, singular, run, status)
         if (failed(singular) .and. matrix == POOLED) status = singular
         if (failed(status)) return
         if (.not. failed(rule%singular_group)) rule%singular_group = singular
      end do
      rule%log_prior(:) = log(prior)
      call fit_planes(sums%mean, rule)
      call distances_between_means(sums%mean, rule%whitener(:, :, POOLED:POOLED), rule%separation)
   end subroutine fit_rule

   subroutine factor(sums, matrix, columns, resolution, rule, singular, run, status)
      type(sums_type), intent(in) :: sums
      integer, intent(in) :: matrix, columns(:)
      real(real64), intent(in) :: resolution
      type(rule_type), intent(inout) :: rule
      type(status_type), intent(out) :: singular
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      real(real64) :: negligible(size(columns)), pivot(size(columns))
      integer :: j

      rule%log_determinant(matrix) = NOT_A_NUMBER
      call covariance(sums, matrix, rule%whitener(:, :, matrix), rule%freedom(matrix), negligible)
      if (rule%freedom(matrix) < size(columns)) then
         singular = singularity(matrix, "it has fewer degrees of freedom than NVAR = "//trim(text(size(columns)))// &
                                ". Add rows or use fewer variables")
         return
      end if
      do j = 1, size(columns)
         negligible(j) = negligible(j) + SINGULAR_EPSILONS*resolution*abs(rule%whitener(j, j, matrix)) + tiny(pivot)
      end do
      call whiten(rule%whitener(:, :, matrix), negligible, pivot, run, status)
      if (failed(status)) return
      do j = 1, size(columns)
         if (pivot(j) > negligible(j)) cycle
         singular = singularity(matrix, "within "//trim(merge("groups   ", "the group", matrix == POOLED))//", column "// &
                                trim(text(columns(j)))//" of X is constant or a combination of those before it in IND. "// &
                                "Leave it out of IND")
         return
      end do
      rule%log_determinant(matrix) = sum(log(pivot))
   end subroutine factor

   pure type(status_type) function singularity(matrix, reason)
      integer, intent(in) :: matrix
      character(len=*), intent(in) :: reason
      if (matrix == POOLED) then
         singularity = status_type(SINGULAR_POOLED, "The pooled covariance matrix is singular: "//reason//".")
      else
         singularity = status_type(SINGULAR_GROUP, "The covariance matrix of group "//trim(text(matrix))//" is singular: "// &
                                   reason//", or pool the groups with IMTH = 3 or 6.")
      end if
   end function singularity

   pure subroutine fit_planes(mean, rule)
      real(real64), intent(in) :: mean(:, :)
      type(rule_type), intent(inout) :: rule
      integer :: group
      rule%planes%centre(:) = sum(mean, dim=2)/size(mean, 2)
      do group = 1, size(mean, 2)
         call plane(mean(:, group) - rule%planes%centre, rule%whitener(:, :, POOLED), rule%log_prior(group), &
                    rule%planes%constant(group), rule%planes%slopes(:, group))
         call plane(mean(:, group), rule%whitener(:, :, POOLED), rule%log_prior(group), &
                    rule%coefficients(0, group), rule%coefficients(1:, group))
      end do
   end subroutine fit_planes

   !> slopes = inv(S) m, and constant = ln q - m' inv(S) m / 2.
   pure subroutine plane(mean, u, log_prior, constant, slopes)
      real(real64), intent(in) :: mean(:), u(:, :), log_prior
      real(real64), intent(out) :: constant, slopes(:)
      real(real64) :: coordinate
      integer :: j
      constant = log_prior
      slopes = 0
      do j = 1, size(mean)
         coordinate = dot_product(u(:j, j), mean(:j))
         constant = constant - coordinate**2/2
         slopes(:j) = slopes(:j) + u(:j, j)*coordinate
      end do
   end subroutine plane

   !> Squared Mahalanobis distances. Row i is measured by whitener i, or by the only one.
   pure subroutine distances_between_means(mean, whitener, distance)
      real(real64), intent(in) :: mean(:, :), whitener(:, :, :)
      real(real64), intent(out) :: distance(:, :)
      real(real64) :: coordinate(size(mean, 2))
      integer :: matrix, first, last, from, to, j

      distance = 0
      do matrix = 1, size(whitener, 3)
         first = matrix
         last = merge(size(mean, 2), matrix, size(whitener, 3) == 1)
         do j = 1, size(mean, 1)
            do to = 1, size(mean, 2)
               coordinate(to) = sum(whitener(:j, j, matrix)*(mean(:j, to) - mean(:j, first)))
            end do
            do to = 1, size(mean, 2)
               do from = first, last
                  distance(from, to) = distance(from, to) + (coordinate(from) - coordinate(to))**2
               end do
            end do
         end do
      end do
   end subroutine distances_between_means

   !> Box's test that the groups' covariances are equal: chi-squared, its degrees of freedom and its upper tail.
   pure function equality_test(rule) result(test)
      type(rule_type), intent(in) :: rule
      real(real64) :: test(3)
      real(real64) :: p, others, correction

      test = NOT_A_NUMBER
      if (size(rule%freedom) == 1) return
      p = size(rule%whitener, 1)
      others = size(rule%log_prior) - 1
      test(2) = p*(p + 1)*others/2
      if (failed(rule%singular_group)) return
      correction = 1 - (2*p**2 + 3*p - 1)/(6*(p + 1)*others)*(sum(1/rule%freedom(1:)) - 1/rule%freedom(POOLED))
      test(1) = correction*sum(rule%freedom(1:)*(rule%log_determinant(POOLED) - rule%log_determinant(1:)))
      if (abs(test(1)) <= huge(p)) test(3) = upper_tail(test(1), test(2))
   end function equality_test

end module discrim_gaussian_rule
