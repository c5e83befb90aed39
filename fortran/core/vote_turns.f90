!> Of the votes for k = 1, 2, ..., keeps those at which a query's class may turn.
!>
!> It decides no class. Votes are dropped only where one group wins both there and at the k before, on the same side of
!> the threshold, by a margin far beyond rounding and beyond the rule's tolerance for ties.
module discrim_vote_turns
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_metrics, only: LANES
   use discrim_search_types, only: packet_type, receiver_type
   implicit none (type, external)
   private
   public :: turns_type

   real(real64), parameter :: MARGIN = 1e-9_real64, ZERO = 0

   type, extends(receiver_type) :: turns_type
      real(real64), pointer, contiguous :: worth(:) => null()     !! of a vote for each group; all 0 to drop nothing
      real(real64), pointer, contiguous :: costs(:, :) => null()  !! (true, assigned), if there are any
      real(real64) :: threshold = 0
      integer, pointer :: kept => null()                          !! how many; threads take their places as they come
      integer(int64), pointer, contiguous :: key(:) => null()     !! counts*(query - 1) + k - 1
      real(real64), pointer, contiguous :: votes(:, :) => null()  !! (groups, kept)
   contains
      procedure :: receive
   end type turns_type

contains

   subroutine receive(self, packet)
      class(turns_type), intent(in) :: self
      type(packet_type), intent(inout) :: packet
      real(real64) :: verdict(LANES), before(LANES)
      integer :: turning(LANES + 1), groups, counts, slot, last, lane, n, i

      groups = size(packet%votes, 2)
      counts = size(packet%votes, 3)
      before = 0
      do slot = 1, counts
         call judge(self, groups, packet%votes(:, :, slot), self%worth, verdict)
         n = 0
         do lane = 1, packet%used
            turning(n + 1) = lane
            n = n + ior(merge(1, 0, verdict(lane) /= before(lane)), merge(1, 0, verdict(lane) == 0))
         end do
         before = verdict
         if (n == 0) cycle
         call take_places(self%kept, n, last)
         do i = 1, n
            self%key(last - n + i) = counts*(packet%query(turning(i)) - 1_int64) + slot - 1
            self%votes(:, last - n + i) = packet%votes(turning(i), :, slot)
         end do
      end do
   end subroutine receive

   !> Apart, because Flang 19 cannot capture through a pointer.
   subroutine take_places(kept, n, last)
      integer, intent(inout) :: kept
      integer, intent(in) :: n
      integer, intent(out) :: last
      !$omp atomic capture
      kept = kept + n
      last = kept
      !$omp end atomic
   end subroutine take_places

   !> The clear winner, negated if its posterior is clearly below the threshold; 0 if either is in doubt.
   pure subroutine judge(self, groups, votes, worth, verdict)
      type(turns_type), intent(in) :: self
      integer, value :: groups
      real(real64), intent(in) :: votes(LANES, groups), worth(groups)
      real(real64), intent(out) :: verdict(LANES)
      real(real64), dimension(LANES) :: score, top, second, total, largest
      real(real64) :: number
      integer :: group, other, lane

      top = -huge(top)/2
      second = top
      verdict = 0
      do group = 1, groups
         if (associated(self%costs)) then
            score = 0
            do other = 1, groups
               score = score - votes(:, other)*worth(other)*self%costs(other, group)
            end do
         else
            score = votes(:, group)*worth(group)
         end if
         number = group
         !$omp simd
         do lane = 1, LANES
            verdict(lane) = max(verdict(lane), merge(number, ZERO, score(lane) > top(lane)))
            second(lane) = max(second(lane), min(top(lane), score(lane)))
            top(lane) = max(top(lane), score(lane))
         end do
      end do
      verdict = merge(verdict, ZERO, top - second > MARGIN*(abs(top) + abs(second)) + tiny(top))
      if (self%threshold == 0) return

      total = 0
      largest = 0
      do group = 1, groups
         total = total + votes(:, group)*worth(group)
         largest = max(largest, votes(:, group)*worth(group))
      end do
      score = largest - total*self%threshold
      verdict = merge(sign(verdict, score), ZERO, abs(score) > MARGIN*total + tiny(total))
   end subroutine judge

end module discrim_vote_turns
