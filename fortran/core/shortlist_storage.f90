!> One thread's memory for the rows that may yet be neighbours of a packet's queries.
module discrim_shortlist_storage
   use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
   use, intrinsic :: iso_fortran_env, only: int32, int64, real64
   use discrim_metrics, only: LANES
   implicit none (type, external)
   private
   public :: shortlist_type, reserve

   type :: shortlist_type
      integer :: length = 0, capacity = 0
      integer :: next_review = 0                   !! the length at which to drop rows out of reach
      integer :: next_tie_review = 0               !! the least length at which to settle ties again
      logical :: out_of_memory = .false.
      logical :: sorted = .false.                  !! `smallest` is kept up to date
      logical :: ties_settled = .false.            !! tie_distance and tie_row are set
      real(real64) :: kth(LANES) = 0               !! no less than the k-th distance
      real(real64) :: reach(LANES) = 0             !! kth, widened by the tolerance for ties
      real(real64) :: tie_distance(LANES) = 0      !! at this distance, ...
      real(real64) :: tie_row(LANES) = 0           !! ... points after this one have lost
      real(real64) :: sums(LANES, 2) = 0           !! of a kernel, whose rows are not listed: high and low parts
      integer, allocatable :: row(:)
      real(real64), allocatable :: weight(:)
      real(real64), pointer, contiguous :: distance(:, :) => null()  !! (LANES, capacity), within `memory`
      real(real64), pointer, contiguous :: key(:, :) => null()       !! the same shape, as workspace
      real(real64), allocatable :: memory(:)
      real(real64), allocatable :: smallest(:, :)  !! (LANES, k), for a small k
      real(real64), allocatable :: gap(:, :, :)    !! (LANES, side, depth), to the nodes that wait in the walk
      integer(int32), allocatable :: rounded(:, :) !! (LANES, pairs), for the filter
      real(real64), allocatable :: points(:, :)    !! (nvar, MAX_OFFER), if they cannot be measured where they lie
   end type shortlist_type

contains

   !> Makes room for `more` rows, keeping those listed, or sets `out_of_memory`.
   subroutine reserve(list, more)
      type(shortlist_type), intent(inout), target :: list
      integer, intent(in) :: more
      !> Values in a cache line. A vector that straddles two lines costs twice as much to store.
      integer, parameter :: LINE = 8
      integer, allocatable :: row(:)
      real(real64), allocatable :: weight(:)
      real(real64), allocatable, target :: memory(:)
      integer(int64) :: start, values, at
      integer :: capacity, error, i

      capacity = int(min(2*(int(list%length, int64) + more), int(huge(capacity), int64)))
      values = LANES*int(capacity, int64)
      allocate (row(capacity), weight(capacity), memory(2*values + LINE), stat=error)
      if (error /= 0) then
         list%out_of_memory = .true.
         return
      end if
      start = 1 + modulo(-transfer(c_loc(memory), 0_c_intptr_t)/(storage_size(memory)/8), int(LINE, c_intptr_t))
      do i = 1, list%length
         row(i) = list%row(i)
         weight(i) = list%weight(i)
         at = start + LANES*int(i - 1, int64)
         memory(at:at + LANES - 1) = list%distance(:, i)
      end do
      call move_alloc(row, list%row)
      call move_alloc(weight, list%weight)
      call move_alloc(memory, list%memory)
      list%distance(1:LANES, 1:capacity) => list%memory(start:start + values - 1)
      list%key(1:LANES, 1:capacity) => list%memory(start + values:start + 2*values - 1)
      list%capacity = capacity
   end subroutine reserve

end module discrim_shortlist_storage
