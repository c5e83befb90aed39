!> The k best (distance, row) pairs seen so far, with the worst on top. Of equal distances the earlier row is better.
module discrim_neighbour_heap
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none (type, external)
   private
   public :: heap_type, start_heap, would_take, offer, sort_heap

   type :: heap_type
      integer :: held = 0
      real(real64), allocatable :: distance(:)
      integer, allocatable :: row(:)
   end type heap_type

contains

   pure subroutine start_heap(heap, k, error)
      type(heap_type), intent(out) :: heap
      integer, intent(in) :: k
      integer, intent(out) :: error
      ! allow(unchecked-stat)
      allocate (heap%distance(k), heap%row(k), stat=error)
   end subroutine start_heap

   pure logical function would_take(heap, distance, row)
      type(heap_type), intent(in) :: heap
      real(real64), intent(in) :: distance
      integer, intent(in) :: row
      would_take = .true.
      if (heap%held == size(heap%row)) would_take = better(distance, row, heap%distance(1), heap%row(1))
   end function would_take

   pure subroutine offer(heap, distance, row)
      type(heap_type), intent(inout) :: heap
      real(real64), intent(in) :: distance
      integer, intent(in) :: row
      if (heap%held < size(heap%row)) then
         ! Filled from the end, each pair sinks into the heaps already made below it.
         heap%held = heap%held + 1
         call sink(heap, size(heap%row) - heap%held + 1, size(heap%row), distance, row)
      else if (would_take(heap, distance, row)) then
         call sink(heap, 1, heap%held, distance, row)
      end if
   end subroutine offer

   !> Puts a full heap in order, best first.
   pure subroutine sort_heap(heap)
      type(heap_type), intent(inout) :: heap
      real(real64) :: distance
      integer :: last, row
      do last = heap%held, 2, -1
         distance = heap%distance(last)
         row = heap%row(last)
         heap%distance(last) = heap%distance(1)
         heap%row(last) = heap%row(1)
         call sink(heap, 1, last - 1, distance, row)
      end do
   end subroutine sort_heap

   !> Stores a pair in the vacant place `start` or below it, within the first `last` places.
   pure subroutine sink(heap, start, last, distance, row)
      type(heap_type), intent(inout) :: heap
      integer, value :: start, last, row
      real(real64), value :: distance
      integer :: place, child
      place = start
      do while (place <= last/2)
         child = 2*place
         if (child < last) then
            if (better(heap%distance(child), heap%row(child), heap%distance(child + 1), heap%row(child + 1))) child = child + 1
         end if
         if (.not. better(distance, row, heap%distance(child), heap%row(child))) exit
         heap%distance(place) = heap%distance(child)
         heap%row(place) = heap%row(child)
         place = child
      end do
      heap%distance(place) = distance
      heap%row(place) = row
   end subroutine sink

   pure logical function better(distance, row, other_distance, other_row)
      real(real64), value :: distance, other_distance
      integer, value :: row, other_row
      better = distance < other_distance .or. (distance == other_distance .and. row < other_row)
   end function better

end module discrim_neighbour_heap
