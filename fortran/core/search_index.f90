!> What the search adds to rows in tree order: a tight box for each node, and a float32 copy for the filter.
!>
!> Its leaves are nodes of the same tree at one depth, large enough to be worth scanning in vectors.
module discrim_search_index
   use, intrinsic :: iso_fortran_env, only: real32, real64
   use discrim_execution, only: execution_type, ROUTE_AUTO, ROUTE_FILTER
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_metrics, only: metric_type, safe_scale, L2, POWER
   use discrim_status, only: status_type, out_of_memory
   use discrim_tree_shape, only: node_rows, depth_for
   implicit none (type, external)
   private
   public :: index_type, complete_index, scale_points, home_leaf, filter_slack, MIN_LEAF_ROWS, TILE_ROWS

   !> A leaf holds up to so many rows for each variable: the less a box prunes, the fewer boxes pay.
   !> Filtered rows are so much cheaper than measured ones that their leaves are larger.
   integer, parameter :: MEASURED_ROWS_PER_VARIABLE = 8, FILTERED_ROWS_PER_VARIABLE = 64
   integer, parameter :: MIN_LEAF_ROWS = 32, MAX_MEASURED_ROWS = 256, MAX_FILTERED_ROWS = 512
   !> With fewer variables the filter saves less than it costs; with more, its rounding bound is not proven.
   integer, parameter :: FILTER_MIN_VARIABLES = 2, FILTER_MAX_VARIABLES = 2**16
   !> Rows that the filter tests at once: two 512-bit registers of float32.
   integer, parameter :: TILE_ROWS = 32

   type :: index_type
      ! Set by the caller:
      real(real64), pointer, contiguous :: points(:, :) => null()  !! (nvar, rows), in tree order, scaled
      integer, pointer, contiguous :: group(:) => null()           !! from 1; 0 for a row that never votes
      real(real64), pointer, contiguous :: weight(:) => null()     !! positive; all 1 if absent
      real(real64) :: scale = 1                                    !! from scale_points
      ! Set by complete_index:
      integer :: rows = 0, nvar = 0
      integer :: depth = 0                               !! of the leaves, which are nodes 2**depth onward
      logical :: whole_weights = .true.
      logical :: boxes_bound = .false.                   !! the metric can be bounded from a box
      real(real64), allocatable :: low(:, :), high(:, :) !! (nvar, node)
      integer, allocatable :: variable(:)                !! on which each inner node splits
      real(real64), allocatable :: centre(:, :)          !! (nvar, leaf); this and the rest only for the filter
      real(real64), allocatable :: zoom(:)               !! (leaf), a power of two that brings offsets within 1
      real(real64), allocatable :: radius2(:)            !! (leaf), above every |offset|**2
      !> (TILE_ROWS, 0:nvar, tile, leaf): (point - centre)*zoom, and in place 0 (1 - filter_slack) |offset|**2/2
      real(real32), allocatable :: offset(:, :, :, :)
   end type index_type

contains

   !> Multiplies the points by the power of two that keeps their distances within range.
   subroutine scale_points(points, largest, factor)
      real(real64), intent(inout), contiguous :: points(:, :)
      real(real64), intent(in) :: largest  !! magnitude among them
      real(real64), intent(out) :: factor
      factor = safe_scale(largest)
      if (factor /= 1) points = points*factor
   end subroutine scale_points

   subroutine complete_index(index, metric, run, status)
      type(index_type), intent(inout) :: index
      type(metric_type), intent(in) :: metric
      type(execution_type), intent(in) :: run
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      integer :: nvar, leaf_rows, first_leaf, last_leaf, tiles, node, error
      logical :: filtered

      nvar = size(index%points, 1)
      index%nvar = nvar
      index%rows = size(index%points, 2)
      index%boxes_bound = metric%code <= POWER
      if (associated(index%weight)) index%whole_weights = all(index%weight == aint(index%weight))
      filtered = metric%code == L2 .and. nvar <= FILTER_MAX_VARIABLES .and. &
                 (run%route == ROUTE_FILTER .or. (run%route == ROUTE_AUTO .and. nvar >= FILTER_MIN_VARIABLES))
      leaf_rows = min(min(nvar, MAX_MEASURED_ROWS)*MEASURED_ROWS_PER_VARIABLE, MAX_MEASURED_ROWS)
      if (filtered) leaf_rows = min(nvar*FILTERED_ROWS_PER_VARIABLE, MAX_FILTERED_ROWS)
      index%depth = depth_for(index%rows, max(leaf_rows, MIN_LEAF_ROWS))
      first_leaf = 2**index%depth
      last_leaf = 2*first_leaf - 1

      allocate (index%low(nvar, last_leaf), index%high(nvar, last_leaf), index%variable(first_leaf), stat=error)
      if (error == 0 .and. filtered) then
         tiles = shiftr(index%rows - 1, index%depth)/TILE_ROWS + 1
         allocate (index%centre(nvar, first_leaf:last_leaf), index%zoom(first_leaf:last_leaf), &
                   index%radius2(first_leaf:last_leaf), index%offset(TILE_ROWS, 0:nvar, tiles, first_leaf:last_leaf), &
                   stat=error)
      end if
      if (error /= 0) then
         call out_of_memory(status, "the search index")
         return
      end if

      !$omp parallel num_threads(run%threads) private(callers)
      call set_default_mode(callers)
      !$omp do
      do node = first_leaf, last_leaf
         call enclose_leaf(index, node)
         if (filtered) call round_leaf(index, node)
      end do
      !$omp end do nowait
      call restore_mode(callers)
      !$omp end parallel
      do node = first_leaf - 1, 1, -1
         call enclose_children(index, node)
      end do
   end subroutine complete_index

   subroutine enclose_leaf(index, leaf)
      type(index_type), intent(inout) :: index
      integer, intent(in) :: leaf
      real(real64) :: low, high
      integer :: first, last, row, j
      call node_rows(index%rows, leaf, first, last)
      do j = 1, index%nvar
         low = index%points(j, first)
         high = low
         do row = first + 1, last
            low = min(low, index%points(j, row))
            high = max(high, index%points(j, row))
         end do
         index%low(j, leaf) = low
         index%high(j, leaf) = high
      end do
   end subroutine enclose_leaf

   subroutine enclose_children(index, node)
      type(index_type), intent(inout) :: index
      integer, intent(in) :: node
      real(real64) :: widest
      integer :: j
      widest = -1
      do j = 1, index%nvar
         index%low(j, node) = min(index%low(j, 2*node), index%low(j, 2*node + 1))
         index%high(j, node) = max(index%high(j, 2*node), index%high(j, 2*node + 1))
         if (index%high(j, node) - index%low(j, node) > widest) index%variable(node) = j
         widest = max(widest, index%high(j, node) - index%low(j, node))
      end do
   end subroutine enclose_children

   !> Rounds a leaf's rows about its own centre, so float32's digits go to what tells them apart.
   subroutine round_leaf(index, leaf)
      type(index_type), intent(inout) :: index
      integer, intent(in) :: leaf
      !> Limits the zoom, whose square must stay finite.
      real(real64), parameter :: NARROWEST = 2.0_real64**(-400)
      real(real64) :: width
      integer :: first, last, start, j
      call node_rows(index%rows, leaf, first, last)
      width = NARROWEST
      do j = 1, index%nvar
         index%centre(j, leaf) = (index%low(j, leaf) + index%high(j, leaf))/2
         width = max(width, index%high(j, leaf) - index%low(j, leaf))
      end do
      index%zoom(leaf) = scale(1.0_real64, -exponent(width))
      index%radius2(leaf) = 0
      do start = first, last, TILE_ROWS
         call round_tile(index%nvar, min(TILE_ROWS, last - start + 1), index%points(:, start:), index%centre(:, leaf), &
                         index%zoom(leaf), index%offset(:, :, (start - first)/TILE_ROWS + 1, leaf), index%radius2(leaf))
      end do
   end subroutine round_leaf

   pure subroutine round_tile(nvar, n, points, centre, zoom, offset, radius2)
      integer, intent(in) :: nvar, n
      real(real64), intent(in) :: points(nvar, n), centre(nvar), zoom
      real(real32), intent(out) :: offset(TILE_ROWS, 0:nvar)
      real(real64), intent(inout) :: radius2
      !> The norm of a spare place in a tile: above any threshold, so it never passes.
      real(real32), parameter :: NEVER = 2.0_real32**120
      real(real64) :: norm(TILE_ROWS)
      integer :: j
      offset = 0
      norm = 0
      do j = 1, nvar
         offset(:n, j) = real((points(j, :) - centre(j))*zoom, real32)
         norm = norm + real(offset(:, j), real64)**2
      end do
      radius2 = max(radius2, (1 + filter_slack(nvar))*maxval(norm))
      offset(:, 0) = real((1 - filter_slack(nvar))*norm/2, real32)
      offset(n + 1:, 0) = NEVER
   end subroutine round_tile

   !> Twice the proven bound on the filter's rounding error, as a share of |query|**2 + |row|**2.
   !> The proof is with the filter.
   pure real(real64) function filter_slack(nvar)
      integer, intent(in) :: nvar
      filter_slack = 2*(nvar + 8)*real(epsilon(1.0_real32), real64)
   end function filter_slack

   !> The leaf into which a new (scaled) point falls.
   pure integer function home_leaf(index, point) result(node)
      type(index_type), intent(in) :: index
      real(real64), intent(in) :: point(index%nvar)
      integer :: depth, j
      node = 1
      do depth = 1, index%depth
         j = index%variable(node)
         node = 2*node + merge(1, 0, 2*point(j) > index%high(j, 2*node) + index%low(j, 2*node + 1))
      end do
   end function home_leaf

end module discrim_search_index
