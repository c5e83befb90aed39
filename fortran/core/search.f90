!> Finds the votes of many queries: shares their packets among threads, or for few packets the rows.
module discrim_search
   use, intrinsic :: iso_fortran_env, only: int64
   use discrim_dispatch, only: kernels_type, kernels_for
   use discrim_execution, only: execution_type, cancelled, ROUTE_AUTO
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_kth_smallest_baseline, only: SMALL_K
   use discrim_metrics, only: LANES
   use discrim_points, only: points_type
   use discrim_query_queue, only: queue_type, queue_own_rows, queue_new_rows, load_packet
   use discrim_search_index, only: index_type, MAX_DEPTH
   use discrim_search_types, only: question_type, packet_type, receiver_type, MAX_PACKETS, MAX_OFFER
   use discrim_shortlist_storage, only: shortlist_type
   use discrim_status, only: status_type, failed, out_of_memory, interrupt
   implicit none (type, external)
   private
   public :: search_own_rows, search_new_rows

   !> From so many variables and values on, a packet is likely to read more rows than a core's cache holds.
   integer, parameter :: SCAN_VARIABLES = 12
   integer(int64), parameter :: SCAN_VALUES = 2**19
   !> A packet under way takes about the memory of so many rows, and of so many values for each neighbour on its
   !> shortlist. All together may take that of the data.
   integer(int64), parameter :: ROWS_PER_PACKET = 4*LANES, VALUES_PER_NEIGHBOUR = 8*LANES
   !> The most walks that a thread takes at a time. Consecutive ones find the same leaves in its cache.
   integer, parameter :: MAX_BATCH = 32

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
      call queue_own_rows(index, first, last, queue)
      call search_queue(index, question, queue, receiver, run, status)
   end subroutine search_own_rows

   subroutine search_new_rows(index, question, queries, n, receiver, run, status)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(points_type), intent(in) :: queries  !! not scaled
      integer, intent(in) :: n
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(queue_type) :: queue
      if (n == 0) return
      call queue_new_rows(index, queries, n, run, queue, status)
      if (.not. failed(status)) call search_queue(index, question, queue, receiver, run, status)
   end subroutine search_new_rows

   subroutine search_queue(index, question, queue, receiver, run, status)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      type(packet_type), allocatable :: packet(:, :)
      type(shortlist_type), allocatable, target :: list(:, :)
      integer, allocatable :: part(:)
      integer :: packets, most, together, parts, failures
      integer(int64) :: rows_each
      logical :: scans

      packets = queue%last_packet - queue%first_packet + 1
      ! A forced route takes the ways of a large search, so that tests reach them.
      scans = run%route /= ROUTE_AUTO .or. (index%nvar >= SCAN_VARIABLES .and. int(index%rows, int64)*index%nvar >= SCAN_VALUES)
      most = merge(MAX_PACKETS, 1, scans)
      rows_each = ROWS_PER_PACKET + VALUES_PER_NEIGHBOUR*question%k/index%nvar
      if (run%route == ROUTE_AUTO) most = max(1, min(most, int(index%rows/(rows_each*run%threads))))
      together = min((packets - 1)/run%threads + 1, most)
      failures = 0
      parts = 1
      if (packets < most .and. run%threads > 1) then
         allocate (part(run%threads), packet(packets, run%threads), list(packets, run%threads), stat=failures)
         if (failures == 0) call divide_rows(index, part, parts)
      end if
      if (failures == 0) then
         !$omp parallel num_threads(run%threads) private(callers) reduction(+:failures)
         call set_default_mode(callers)
         if (parts > 1) then
            call share_rows(index, question, queue, part(:parts), packet, list, receiver, run, failures)
         else
            call share_packets(index, question, queue, together, receiver, run, failures)
         end if
         call restore_mode(callers)
         !$omp end parallel
      end if
      if (failures /= 0) call out_of_memory(status, "the lists of neighbours")
      if (cancelled(run)) call interrupt(status)
   end subroutine search_queue

   !> One thread's part of the queue, so many packets `together` in each walk.
   subroutine share_packets(index, question, queue, together, receiver, run, failures)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      integer, intent(in) :: together
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      integer, intent(inout) :: failures
      type(kernels_type) :: kernels
      type(packet_type) :: packet(MAX_PACKETS)
      type(shortlist_type), target :: list(MAX_PACKETS)
      integer(int64) :: packets, walks, walk
      integer :: batch, first, n, p

      kernels = kernels_for(run)
      call make_room(index, question, packet(:together), list(:together))
      ! Walks of equal size, and as many for each thread.
      packets = queue%last_packet - queue%first_packet + 1
      walks = min(((packets - 1)/(together*run%threads) + 1)*run%threads, packets)
      batch = max(1, min(MAX_BATCH, int(walks/(MAX_BATCH*run%threads))))
      !$omp do schedule(dynamic, batch)
      do walk = 1, walks
         if (any(list(:together)%out_of_memory)) cycle
         if (cancelled(run)) cycle
         first = int((walk - 1)*packets/walks)
         n = int(walk*packets/walks) - first
         do p = 1, n
            call load_packet(index, question, queue, queue%first_packet + first + p - 1, list(p)%points, packet(p))
         end do
         call kernels%search_packets(index, question, run%route, 1, n, packet, list)
         if (any(list(:n)%out_of_memory)) cycle
         do p = 1, n
            call hand_over(index, question, kernels, packet(p), list(p), receiver)
         end do
      end do
      if (any(list(:together)%out_of_memory)) failures = failures + 1
   end subroutine share_packets

   !> One thread's part of the rows, for the whole of a short queue. The lists of the parts are then joined.
   subroutine share_rows(index, question, queue, part, packet, list, receiver, run, failures)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      integer, intent(in) :: part(:)
      type(packet_type), intent(inout), contiguous :: packet(:, :)           !! (packets, parts)
      type(shortlist_type), intent(inout), contiguous, target :: list(:, :)  !! the same
      class(receiver_type), intent(in) :: receiver
      type(execution_type), intent(in) :: run
      integer, intent(inout) :: failures
      type(kernels_type) :: kernels
      integer :: i, p

      kernels = kernels_for(run)
      !$omp do schedule(dynamic)
      do i = 1, size(part)
         call make_room(index, question, packet(:, i), list(:, i))
         if (any(list(:, i)%out_of_memory)) cycle
         do p = 1, size(packet, 1)
            call load_packet(index, question, queue, queue%first_packet + p - 1, list(p, i)%points, packet(p, i))
         end do
         call kernels%search_packets(index, question, run%route, part(i), size(packet, 1), packet(:, i), list(:, i))
      end do
      !$omp single
      failures = count(list%out_of_memory)
      do p = 1, merge(size(packet, 1), 0, failures == 0)
         do i = 2, size(part)
            call kernels%absorb(list(p, 1), question, list(p, i))
         end do
         if (.not. list(p, 1)%out_of_memory) call hand_over(index, question, kernels, packet(p, 1), list(p, 1), receiver)
         if (list(p, 1)%out_of_memory) failures = failures + 1
      end do
      !$omp end single
   end subroutine share_rows

   !> Nodes that hold all the rows between them, as many as `part` has room for, by splitting the largest.
   pure subroutine divide_rows(index, part, parts)
      type(index_type), intent(in) :: index
      integer, intent(out) :: part(:), parts
      integer :: largest, i
      part(1) = 1
      do parts = 1, size(part) - 1
         largest = 1
         do i = 2, parts
            if (index%node(part(i))%last - index%node(part(i))%first > &
                index%node(part(largest))%last - index%node(part(largest))%first) largest = i
         end do
         if (index%node(part(largest))%child == 0) exit
         part(largest) = index%node(part(largest))%child
         part(parts + 1) = part(largest) + 1
      end do
   end subroutine divide_rows

   subroutine make_room(index, question, packet, list)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(packet_type), intent(inout) :: packet(:)
      type(shortlist_type), intent(inout) :: list(:)
      integer :: error, p
      do p = 1, size(packet)
         allocate (packet(p)%values(LANES, index%nvar), packet(p)%votes(LANES, question%groups, question%counts), &
                   packet(p)%nearest(LANES, question%groups), list(p)%smallest(LANES, SMALL_K), &
                   list(p)%gap(LANES, 0:1, 0:MAX_DEPTH), list(p)%rounded(LANES, index%pairs), &
                   list(p)%points(index%nvar, MAX_OFFER), packet(p)%low(index%nvar), packet(p)%high(index%nvar), stat=error)
         if (error == 0 .and. associated(question%stretch)) allocate (packet(p)%stretch(LANES, index%nvar), stat=error)
         if (error == 0 .and. associated(question%copies)) then
            allocate (packet(p)%neighbour(question%k, LANES), packet(p)%distance(question%k, LANES), stat=error)
         end if
         list(p)%out_of_memory = error /= 0
      end do
   end subroutine make_room

   subroutine hand_over(index, question, kernels, packet, list, receiver)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(kernels_type), intent(in) :: kernels
      type(packet_type), intent(inout) :: packet
      type(shortlist_type), intent(inout), target :: list
      class(receiver_type), intent(in) :: receiver
      call kernels%count_votes(list, index, question, packet)
      if (.not. list%out_of_memory) call receiver%receive(packet)
   end subroutine hand_over

end module discrim_search
