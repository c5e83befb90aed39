!> Finds the votes of many queries: packs them in tree order and shares the packets among threads.
module discrim_search
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_dispatch, only: kernels_type, kernels_for
   use discrim_execution, only: execution_type, cancelled
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_kth_smallest_baseline, only: SMALL_K
   use discrim_metrics, only: LANES, LARGEST_QUERY
   use discrim_search_index, only: index_type, home_leaf
   use discrim_search_types, only: question_type, packet_type, receiver_type
   use discrim_shortlist_storage, only: shortlist_type
   use discrim_status, only: status_type, out_of_memory, interrupt
   use discrim_tree_shape, only: node_rows, node_of_row, depth_for
   implicit none (type, external)
   private
   public :: search_own_rows, search_new_rows

   !> Up to this many variables a packet is a node of the tree, since being close matters more than being full.
   integer, parameter :: COMPACT_VARIABLES = 4
   !> The most packets that a thread takes at a time. Consecutive ones find the same leaves in its cache.
   integer, parameter :: MAX_BATCH = 32

   !> The queries in the order in which they are packed.
   type :: queue_type
      integer :: first = 1, last = 0                              !! own rows, or places in `sequence`
      integer :: node_depth = -1                                  !! packets are the nodes of this depth, if any
      real(real64), pointer, contiguous :: values(:, :) => null() !! (nvar, queries), for new rows
      integer, allocatable :: sequence(:), home(:)                !! new rows by leaf, and the leaf of each
   end type queue_type

contains

   !> The queries are rows first..last of the index.
   subroutine search_own_rows(index, question, first, last, receiver, run, status)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      integer, intent(in) :: first, last
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(queue_type) :: queue
      queue%first = first
      queue%last = last
      if (index%boxes_bound .and. index%nvar <= COMPACT_VARIABLES) queue%node_depth = depth_for(index%rows, LANES)
      call search_queue(index, question, queue, receiver, run, status)
   end subroutine search_own_rows

   subroutine search_new_rows(index, question, queries, receiver, run, status)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      real(real64), intent(inout), contiguous, target :: queries(:, :)  !! (nvar, queries); scaled here
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(queue_type) :: queue
      type(float_mode_type) :: callers
      integer, allocatable :: before(:)
      real(real64) :: limit
      integer :: first_leaf, leaf, error, i

      queue%last = size(queries, 2)
      queue%values => queries
      first_leaf = 2**index%depth
      allocate (queue%sequence(queue%last), queue%home(queue%last), before(first_leaf:2*first_leaf), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "ordering the rows to classify")
         return
      end if
      limit = LARGEST_QUERY/max(index%scale, 1.0_real64)
      if (index%scale < 1) limit = huge(limit)
      !$omp parallel num_threads(run%threads) private(callers)
      call set_default_mode(callers)
      !$omp do
      do i = 1, queue%last
         queries(:, i) = min(max(min(max(queries(:, i), -limit), limit)*index%scale, -LARGEST_QUERY), LARGEST_QUERY)
         queue%home(i) = home_leaf(index, queries(:, i))
      end do
      !$omp end do nowait
      call restore_mode(callers)
      !$omp end parallel

      ! A counting sort by leaf.
      before = 0
      do i = 1, queue%last
         before(queue%home(i) + 1) = before(queue%home(i) + 1) + 1
      end do
      do leaf = first_leaf + 1, 2*first_leaf
         before(leaf) = before(leaf) + before(leaf - 1)
      end do
      do i = 1, queue%last
         before(queue%home(i)) = before(queue%home(i)) + 1
         queue%sequence(before(queue%home(i))) = i
      end do
      call search_queue(index, question, queue, receiver, run, status)
   end subroutine search_new_rows

   subroutine search_queue(index, question, queue, receiver, run, status)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      integer :: failures

      if (queue%last < queue%first) return
      failures = 0
      !$omp parallel num_threads(run%threads) private(callers) reduction(+:failures)
      call set_default_mode(callers)
      call search_share(index, question, queue, receiver, run, failures)
      call restore_mode(callers)
      !$omp end parallel
      if (failures > 0) call out_of_memory(status, "the lists of neighbours")
      if (cancelled(run)) call interrupt(status)
   end subroutine search_queue

   !> One thread's part of the queue.
   subroutine search_share(index, question, queue, receiver, run, failures)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      integer, intent(inout) :: failures
      type(kernels_type) :: kernels
      type(packet_type) :: packet
      type(shortlist_type), target :: list
      integer :: first_packet, last_packet, batch, number, error

      kernels = kernels_for(run)
      allocate (packet%values(LANES, index%nvar), packet%votes(LANES, question%groups, question%counts), &
                packet%nearest(LANES, question%groups), list%smallest(LANES, 0:SMALL_K), &
                list%rounded(LANES, index%nvar), stat=error)
      if (error == 0 .and. associated(question%stretch)) allocate (packet%stretch(LANES, index%nvar), stat=error)
      if (error == 0 .and. associated(question%copies)) then
         allocate (packet%neighbour(question%k, LANES), packet%distance(question%k, LANES), stat=error)
      end if
      list%out_of_memory = error /= 0

      first_packet = 0
      last_packet = (queue%last - queue%first)/LANES
      if (queue%node_depth >= 0) then
         first_packet = node_of_row(index%rows, queue%node_depth, queue%first)
         last_packet = node_of_row(index%rows, queue%node_depth, queue%last)
      end if
      batch = max(1, min(MAX_BATCH, (last_packet - first_packet)/(MAX_BATCH*run%threads)))
      !$omp do schedule(dynamic, batch)
      do number = first_packet, last_packet
         if (list%out_of_memory) cycle
         if (cancelled(run)) cycle
         call load_packet(index, question, queue, number, packet)
         call kernels%search_packet(index, question, run%route, packet, list)
         if (.not. list%out_of_memory) call receiver%receive(packet)
      end do
      if (list%out_of_memory) failures = failures + 1
   end subroutine search_share

   subroutine load_packet(index, question, queue, number, packet)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      integer, intent(in) :: number
      type(packet_type), intent(inout) :: packet
      integer :: first, last, lane, leaf, leaf_first, leaf_last

      if (queue%node_depth >= 0) then
         call node_rows(index%rows, number, first, last)
      else
         first = queue%first + number*LANES
         last = first + (LANES - 1)
      end if
      first = max(first, queue%first)
      last = min(last, queue%last)
      packet%used = last - first + 1
      do lane = 1, LANES
         packet%query(lane) = min(first + (lane - 1), last)
      end do

      packet%own = .not. associated(queue%values)
      if (packet%own) then
         if (queue%node_depth >= 0) then
            packet%home = shiftr(number, queue%node_depth - index%depth)
         else
            ! Leaves hold at least LANES rows, so a packet spans two at most.
            leaf = node_of_row(index%rows, index%depth, first)
            call node_rows(index%rows, leaf, leaf_first, leaf_last)
            packet%home = merge(leaf, leaf + 1, packet%query <= leaf_last)
         end if
         call to_lanes(index%nvar, index%points, packet%query, packet%values)
         if (allocated(packet%stretch)) call to_lanes(index%nvar, question%stretch, packet%query, packet%stretch)
      else
         do lane = 1, LANES
            packet%query(lane) = queue%sequence(packet%query(lane))
            packet%home(lane) = queue%home(packet%query(lane))
         end do
         call to_lanes(index%nvar, queue%values, packet%query, packet%values)
      end if
   end subroutine load_packet

   pure subroutine to_lanes(nvar, points, row, values)
      integer, intent(in) :: nvar, row(LANES)
      real(real64), intent(in) :: points(nvar, *)
      real(real64), intent(out) :: values(LANES, nvar)
      integer :: j, lane
      do j = 1, nvar
         do lane = 1, LANES
            values(lane, j) = points(j, row(lane))
         end do
      end do
   end subroutine to_lanes

end module discrim_search
