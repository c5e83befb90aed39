!> Votes that fall with distance. It is compiled once, because vector levels round powers differently.
!>
!> A neighbour counts (least/distance)**falloff, where `least` is the query's nearest distance. That is
!> proportional to 1/distance**falloff, and neither overflows nor depends on the scale of the rows.
module discrim_distance_votes
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_metrics, only: LANES, EXCLUDED
   use discrim_neighbour_heap, only: heap_type, start_heap, offer, sort_heap
   use discrim_search_types, only: question_type
   use discrim_shortlist_storage, only: shortlist_type
   implicit none (type, external)
   private
   public :: order_by_row, tally_by_distance, closeness

contains

   !> These votes round as they add up, and the order in which rows were met depends on the route.
   subroutine order_by_row(list)
      type(shortlist_type), intent(inout) :: list
      type(heap_type) :: sorted
      integer :: error, i

      call start_heap(sorted, list%length, error)
      if (error /= 0) then
         list%out_of_memory = .true.
         return
      end if
      do i = 1, list%length
         call offer(sorted, real(list%row(i), real64), i)
         list%key(:, i) = list%distance(:, i)
      end do
      call sort_heap(sorted)
      associate (row => sorted%distance, place => sorted%row)
         do i = 1, list%length
            list%distance(:, i) = list%key(:, place(i))
            list%row(i) = int(row(i))
         end do
         do i = 1, list%length
            list%key(1, i) = list%weight(place(i))
         end do
      end associate
      list%weight(:list%length) = list%key(1, :list%length)
   end subroutine order_by_row

   pure subroutine tally_by_distance(list, group, question, votes)
      type(shortlist_type), intent(in) :: list
      integer, intent(in) :: group(*)
      type(question_type), intent(in) :: question
      real(real64), intent(out) :: votes(LANES, question%groups)
      real(real64) :: least(LANES)
      integer :: i, own, lane

      least = EXCLUDED
      do i = 1, list%length
         least = min(least, list%distance(:, i))
      end do
      votes = 0
      do i = 1, list%length
         own = group(list%row(i))
         !GCC$ novector
         do lane = 1, LANES
            if (list%distance(lane, i) > list%reach(lane)) cycle
            votes(lane, own) = votes(lane, own) + list%weight(i)*closeness(question, least(lane), list%distance(lane, i))
         end do
      end do
   end subroutine tally_by_distance

   !> What one copy of a neighbour counts. If any distance ties with 0, only those count.
   pure real(real64) function closeness(question, least, distance)
      type(question_type), intent(in) :: question
      real(real64), value :: least, distance
      if (least <= question%absolute) then
         closeness = merge(1, 0, distance <= question%absolute)
      else if (question%falloff == 1) then
         closeness = least/distance
      else if (2*question%falloff == 1) then
         closeness = sqrt(least)/sqrt(distance)  ! the ratio of the squares could underflow
      else
         closeness = (least/distance)**question%falloff
      end if
   end function closeness

end module discrim_distance_votes
