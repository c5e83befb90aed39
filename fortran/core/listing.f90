!> Exactly k neighbours of each query, as rows of the data from before identical ones were merged.
!>
!> Distances that tie with the least of them are all taken as that one, so the row decides and rounding does not.
!> At most k copies of a merged row are visited, however many it has.
module discrim_listing
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_neighbour_heap, only: heap_type, start_heap, would_take, offer, sort_heap
   use discrim_search_types, only: copies_type, question_type, packet_type
   use discrim_shortlist_storage, only: shortlist_type
   implicit none (type, external)
   private
   public :: list_neighbours

contains

   !> list%reach must be final.
   subroutine list_neighbours(list, question, packet)
      type(shortlist_type), intent(inout) :: list
      type(question_type), intent(in) :: question
      type(packet_type), intent(inout) :: packet
      type(heap_type) :: near, best
      real(real64) :: shared
      integer :: lane, error, i

      call start_heap(best, question%k, error)
      do lane = 1, packet%used
         if (error == 0) call sort_within_reach(list, lane, near, error)
         if (error /= 0) then
            list%out_of_memory = .true.
            return
         end if
         best%held = 0
         shared = 0
         do i = 1, near%held
            if (near%distance(i) > shared*(1 + question%relative) + question%absolute) shared = near%distance(i)
            call offer_copies(question%copies, near%row(i), shared, best)
         end do
         call sort_heap(best)
         packet%neighbour(:, lane) = best%row
         packet%distance(:, lane) = best%distance
      end do
   end subroutine list_neighbours

   pure subroutine sort_within_reach(list, lane, near, error)
      type(shortlist_type), intent(in) :: list
      integer, intent(in) :: lane
      type(heap_type), intent(out) :: near
      integer, intent(out) :: error
      integer :: i
      call start_heap(near, count(list%distance(lane, :list%length) <= list%reach(lane)), error)
      if (error /= 0) return
      do i = 1, list%length
         if (list%distance(lane, i) <= list%reach(lane)) call offer(near, list%distance(lane, i), list%row(i))
      end do
      call sort_heap(near)
   end subroutine sort_within_reach

   !> A row is offered once for each unit of its weight, and once for a fraction that remains.
   pure subroutine offer_copies(copies, point, distance, best)
      type(copies_type), intent(in) :: copies
      integer, intent(in) :: point
      real(real64), intent(in) :: distance
      type(heap_type), intent(inout) :: best
      real(real64) :: remaining
      integer :: row
      row = copies%first(point)
      do while (row > 0)
         remaining = 1
         if (associated(copies%weight)) remaining = copies%weight(row)
         do while (remaining > 0)
            if (.not. would_take(best, distance, row)) return
            call offer(best, distance, row)
            remaining = remaining - 1
         end do
         row = copies%next(row)
      end do
   end subroutine offer_copies

end module discrim_listing
