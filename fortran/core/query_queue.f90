!> The queries in the order of the tree, so that those of a packet lie close together.
module discrim_query_queue
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_execution, only: execution_type
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_metrics, only: LANES, LARGEST_QUERY
   use discrim_points, only: points_type, read_rows
   use discrim_search_index, only: index_type, home_leaf, tile_start
   use discrim_search_types, only: question_type, packet_type
   use discrim_status, only: status_type, out_of_memory
   implicit none (type, external)
   private
   public :: queue_type, queue_own_rows, queue_new_rows, load_packet

   type :: queue_type
      integer :: first = 1, last = 0                              !! own rows, or places in `sequence`
      integer :: first_packet = 1, last_packet = 0                !! for own rows these are tiles
      type(points_type) :: new                                    !! the queries, unless they are own rows
      integer, allocatable :: sequence(:), home(:)                !! new rows by leaf, and the leaf of each
   end type queue_type

contains

   pure subroutine queue_own_rows(index, first, last, queue)
      type(index_type), intent(in) :: index
      integer, intent(in) :: first, last
      type(queue_type), intent(out) :: queue
      queue%first = first
      queue%last = last
      queue%first_packet = tile_of(first)
      queue%last_packet = tile_of(last)
   contains
      pure integer function tile_of(row)
         integer, intent(in) :: row
         integer :: node
         node = 1
         do while (index%node(node)%child > 0)
            node = index%node(node)%child
            if (row > index%node(node)%last) node = node + 1
         end do
         tile_of = index%node(node)%first_tile + (row - index%node(node)%first)/LANES
      end function tile_of
   end subroutine queue_own_rows

   subroutine queue_new_rows(index, queries, n, run, queue, status)
      type(index_type), intent(in) :: index
      type(points_type), intent(in) :: queries
      integer, intent(in) :: n
      type(execution_type), intent(in) :: run
      type(queue_type), intent(out) :: queue
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      integer, allocatable :: before(:)
      real(real64), allocatable :: values(:, :)
      integer :: row(LANES), coarse, bin, error, start, i

      queue%last = n
      queue%last_packet = (queue%last - 1 + LANES)/LANES
      queue%new = queries
      ! A counting sort by leaf. Few queries take fewer bins, so that their cost does not grow with the index.
      coarse = max(0, leadz(queue%last) - leadz(size(index%leaf)) - 4)
      allocate (queue%sequence(queue%last), queue%home(queue%last), before(0:shiftr(size(index%leaf), coarse) + 1), stat=error)
      if (error == 0) then
         !$omp parallel num_threads(run%threads) private(callers, values, row) reduction(max:error)
         call set_default_mode(callers)
         allocate (values(index%nvar, LANES), stat=error)
         !$omp do
         do start = 0, n - 1, LANES
            if (error /= 0) cycle
            row = [(start + min(i, n - start), i=1, LANES)]
            call read_queries(index, queue, min(LANES, n - start), row, values)
            do i = 1, min(LANES, n - start)
               queue%home(start + i) = home_leaf(index, values(:, i))
            end do
         end do
         !$omp end do nowait
         if (allocated(values)) deallocate (values)
         call restore_mode(callers)
         !$omp end parallel
      end if
      if (error /= 0) then
         call out_of_memory(status, "ordering the rows to classify")
         return
      end if

      before = 0
      do i = 1, queue%last
         bin = shiftr(index%node(queue%home(i))%first_tile, coarse)
         before(bin + 1) = before(bin + 1) + 1
      end do
      do bin = 1, ubound(before, 1)
         before(bin) = before(bin) + before(bin - 1)
      end do
      do i = 1, queue%last
         bin = shiftr(index%node(queue%home(i))%first_tile, coarse)
         before(bin) = before(bin) + 1
         queue%sequence(before(bin)) = i
      end do
   end subroutine queue_new_rows

   subroutine load_packet(index, question, queue, number, workspace, packet)
      type(index_type), intent(in) :: index
      type(question_type), intent(in) :: question
      type(queue_type), intent(in) :: queue
      integer, intent(in) :: number
      real(real64), intent(out) :: workspace(index%nvar, LANES)
      type(packet_type), intent(inout) :: packet
      integer :: row(LANES), first, last, lane

      if (allocated(queue%sequence)) then
         first = 1 + (number - 1)*LANES
         last = first + (LANES - 1)
      else
         first = tile_start(index, number)
         last = min(first + (LANES - 1), index%node(index%leaf(number))%last)
      end if
      first = max(first, queue%first)
      last = min(last, queue%last)
      packet%used = last - first + 1
      do lane = 1, LANES
         row(lane) = min(first + (lane - 1), last)
      end do

      if (allocated(queue%sequence)) then
         packet%tile = 0
         packet%query = queue%sequence(row)
         packet%point = packet%query
         packet%home = queue%home(packet%query)
         call read_queries(index, queue, packet%used, packet%query, workspace)
      else
         packet%tile = number
         packet%query = row
         packet%point = index%source(row)
         packet%home = index%leaf(number)
         if (allocated(packet%stretch)) call to_lanes(index%nvar, question%stretch, row, packet%stretch)
         call read_rows(index%points, packet%used, index%source(first), workspace)
      end if
      call to_lanes(index%nvar, workspace, row - (first - 1), packet%values)
   end subroutine load_packet

   !> Scaled as the index's rows are, and clamped so that no distance overflows.
   pure subroutine read_queries(index, queue, n, row, values)
      type(index_type), intent(in) :: index
      type(queue_type), intent(in) :: queue
      integer, intent(in) :: n, row(n)
      real(real64), intent(out) :: values(n*index%nvar)
      real(real64) :: limit
      call read_rows(queue%new, n, row, values)
      limit = huge(limit)
      if (index%points%scale >= 1) limit = LARGEST_QUERY/index%points%scale
      values = min(max(min(max(values, -limit), limit)*index%points%scale, -LARGEST_QUERY), LARGEST_QUERY)
   end subroutine read_queries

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

end module discrim_query_queue
