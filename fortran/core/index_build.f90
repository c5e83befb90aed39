!> Builds the search's index. Cost O(n (nvar + log n)); the same rows in the same leaves on any thread count.
module discrim_index_build
   use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
   use, intrinsic :: iso_fortran_env, only: int8, int64, real64
   use discrim_dispatch, only: kernels_type, kernels_for
   use discrim_execution, only: execution_type, cancelled, this_thread
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_large_arrays, only: prefer_huge_pages
   use discrim_metrics, only: LANES, POWER
   use discrim_search_index, only: index_type, node_type, last_tile, MAX_DEPTH, MAX_LEAF_ROWS
   use discrim_search_split_baseline, only: SAMPLE_ROWS
   use discrim_status, only: status_type, failed, out_of_memory, interrupt
   implicit none (type, external)
   private
   public :: build_index

   !> A leaf holds up to so many rows for each variable: the less a box prunes, the fewer boxes pay.
   integer, parameter :: ROWS_PER_VARIABLE = 64, MIN_LEAF_ROWS = 64
   !> A split leaves each side such a share of its rows, and of a full leaf's. From HALVING_DEPTH on it halves them.
   integer, parameter :: SPLIT_SHARE = 32, LEAF_SHARE = 4, HALVING_DEPTH = MAX_DEPTH - 32
   !> With more variables the filter's sums could overflow.
   integer, parameter :: FILTER_MAX_VARIABLES = 2**16
   !> A smaller subtree is not worth handing to another thread.
   integer, parameter :: TASK_ROWS = 1024
   !> LLVM's OpenMP takes a megabyte for each thread's tasks, and crashes if it cannot.
   integer, parameter :: TASK_BYTES = 2*2**20

   type :: growth_type
      type(execution_type) :: run
      type(kernels_type) :: kernels
      integer :: leaf_rows = 0, nodes = 1
      logical :: in_tasks = .false.
      real(real64), allocatable :: values(:, :, :)  !! (nvar, some rows, thread)
      real(real64), allocatable :: key(:, :)        !! a node uses the places of its own rows
      integer, allocatable :: pick(:)
   end type growth_type

contains

   subroutine build_index(index, group, run, status, weight)
      type(index_type), intent(inout), target :: index
      integer, intent(in) :: group(*)                  !! of each point
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      real(real64), intent(in), optional :: weight(*)  !! of each point
      type(growth_type) :: growth
      integer :: error, i

      index%nvar = index%points%nvar
      index%rows = size(index%source)
      if (index%metric%code <= POWER .and. index%nvar <= FILTER_MAX_VARIABLES) index%pairs = (index%nvar + 1)/2
      growth%run = run
      growth%kernels = kernels_for(run)
      growth%leaf_rows = max(min(min(index%nvar, MAX_LEAF_ROWS)*ROWS_PER_VARIABLE, MAX_LEAF_ROWS), MIN_LEAF_ROWS)
      call grow_tree(index, growth, status)
      if (.not. failed(status)) call complete_nodes(index, growth, status)
      if (failed(status)) return

      allocate (index%group(index%rows), stat=error)
      if (error == 0 .and. present(weight)) allocate (index%weight(index%rows), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "the search index")
         return
      end if
      !$omp parallel do num_threads(run%threads)
      do i = 1, index%rows
         index%group(i) = group(index%source(i))
         if (present(weight)) index%weight(i) = weight(index%source(i))
      end do
      if (present(weight)) index%whole_weights = all(index%weight == aint(index%weight))
   end subroutine build_index

   subroutine grow_tree(index, growth, status)
      type(index_type), intent(inout) :: index
      type(growth_type), intent(inout) :: growth
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      integer :: error

      associate (n => index%rows)
         allocate (index%node(2*(n/(growth%leaf_rows/LEAF_SHARE)) + 1), growth%key(2, n), growth%pick(n), &
                   growth%values(index%nvar, SAMPLE_ROWS, 0:growth%run%threads - 1), stat=error)
      end associate
      if (error /= 0) then
         call out_of_memory(status, "the search index")
         return
      end if
      call prefer_huge_pages(growth%key, storage_size(growth%key))
      index%node(1)%last = index%rows
      if (growth%run%threads > 1 .and. index%rows > TASK_ROWS) growth%in_tasks = has_room(growth%run%threads*TASK_BYTES)
      !$omp parallel num_threads(growth%run%threads) private(callers)
      call set_default_mode(callers)
      !$omp single
      call grow(index, growth, 1, 0)
      !$omp end single
      call restore_mode(callers)
      !$omp end parallel
      deallocate (growth%key, growth%pick)
      if (cancelled(growth%run)) call interrupt(status)
   end subroutine grow_tree

   logical function has_room(bytes)
      integer, intent(in) :: bytes
      integer(int8), allocatable, volatile :: trial(:)
      integer :: error
      allocate (trial(bytes), stat=error)
      has_room = error == 0
   end function has_room

   recursive subroutine grow(index, growth, node, depth)
      type(index_type), intent(inout) :: index
      type(growth_type), intent(inout) :: growth
      integer, value :: node, depth
      integer :: first, last, fewest, middle, right

      if (cancelled(growth%run)) return
      first = index%node(node)%first
      last = index%node(node)%last
      if (last - first < growth%leaf_rows) return
      fewest = max(growth%leaf_rows/LEAF_SHARE, (last - first)/SPLIT_SHARE)
      call growth%kernels%split_rows(index%points, last - first + 1, index%source(first), merge(fewest, 0, depth < HALVING_DEPTH), &
                                     growth%values(1, 1, this_thread()), growth%key(1, first), growth%pick(first), &
                                     index%node(node)%variable, middle)
      middle = first + middle - 1
      !$omp atomic capture
      growth%nodes = growth%nodes + 2
      right = growth%nodes
      !$omp end atomic
      index%node(node)%child = right - 1
      index%node(right - 1) = node_type(first, middle, node)
      index%node(right) = node_type(middle + 1, last, node)
      if (growth%in_tasks .and. last - middle > TASK_ROWS) then
         !$omp task shared(index, growth) firstprivate(right, depth)
         call grow(index, growth, right, depth + 1)
         !$omp end task
      else
         call grow(index, growth, right, depth + 1)
      end if
      call grow(index, growth, right - 1, depth + 1)
   end subroutine grow

   subroutine complete_nodes(index, growth, status)
      type(index_type), intent(inout), target :: index
      type(growth_type), intent(inout) :: growth
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      integer :: tiles, node, left, error

      tiles = 0
      call number_tiles(index%node, 1, tiles)
      allocate (index%low(index%nvar, growth%nodes), index%high(index%nvar, growth%nodes), index%leaf(tiles), &
                index%earliest(tiles), index%rounded(LANES*(1 + tiles*(index%pairs + int(min(index%pairs, 1), int64)))), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "the search index")
         return
      end if
      call prefer_huge_pages(index%rounded, storage_size(index%rounded))
      index%skip = int(modulo(-transfer(c_loc(index%rounded), 0_c_intptr_t)/4, int(LANES, c_intptr_t)))

      !$omp parallel num_threads(growth%run%threads) private(callers)
      call set_default_mode(callers)
      !$omp do schedule(dynamic, 1 + growth%nodes/256)
      do node = 1, growth%nodes
         if (index%node(node)%child > 0) cycle
         if (cancelled(growth%run)) cycle
         index%leaf(index%node(node)%first_tile:last_tile(index%node(node))) = node
         call growth%kernels%complete_leaf(index, node, growth%values(1, 1, this_thread()))
      end do
      !$omp end do nowait
      call restore_mode(callers)
      !$omp end parallel
      if (cancelled(growth%run)) call interrupt(status)
      if (failed(status)) return

      do node = growth%nodes, 1, -1  ! children come after their parent
         left = index%node(node)%child
         if (left == 0) cycle
         index%low(:, node) = min(index%low(:, left), index%low(:, left + 1))
         index%high(:, node) = max(index%high(:, left), index%high(:, left + 1))
         index%node(node)%earliest = min(index%node(left)%earliest, index%node(left + 1)%earliest)
      end do
   end subroutine complete_nodes

   pure recursive subroutine number_tiles(node, number, tiles)
      type(node_type), intent(inout) :: node(:)
      integer, value :: number
      integer, intent(inout) :: tiles
      if (node(number)%child == 0) then
         node(number)%first_tile = tiles + 1
         tiles = last_tile(node(number))
      else
         call number_tiles(node, node(number)%child, tiles)
         call number_tiles(node, node(number)%child + 1, tiles)
      end if
   end subroutine number_tiles

end module discrim_index_build
