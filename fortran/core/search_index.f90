!> What the search knows of the rows: a tree over their numbers, a tight box for each node, and the filter's integers.
!>
!> The points themselves stay where they are. A leaf is cut into tiles, each a compact cell of up to LANES rows, which
!> the filter tests at once and which go together as queries.
module discrim_search_index
   use, intrinsic :: iso_fortran_env, only: int32, int64, real64
   use discrim_metrics, only: metric_type, LANES
   use discrim_points, only: points_type
   implicit none (type, external)
   private
   public :: index_type, node_type, home_leaf, tile_start, tile_place, last_tile, MAX_DEPTH, MAX_LEAF_ROWS

   integer, parameter :: MAX_DEPTH = 160, MAX_LEAF_ROWS = 1024

   type :: node_type
      integer :: first = 1, last = 0  !! its rows
      integer :: parent = 0
      integer :: child = 0            !! the left one, which the right one follows; 0 in a leaf
      integer :: variable = 1         !! on which it splits
      integer :: earliest = 0         !! the least `source` among its rows
      integer :: first_tile = 0       !! this and the rest only in a leaf
      real(real64) :: zoom = 1        !! from offsets to the filter's integers
      real(real64) :: radius = 0      !! no row's integers are longer
   end type node_type

   type :: index_type
      ! Set by the caller:
      type(points_type) :: points
      type(metric_type) :: metric
      integer, allocatable :: source(:)       !! the point of each row; rising, until the tree orders it
      ! Set by build_index:
      integer :: rows = 0, nvar = 0
      integer, allocatable :: group(:)        !! from 1; 0 for a row that never votes
      real(real64), allocatable :: weight(:)  !! positive; all 1 if absent
      logical :: whole_weights = .true.
      type(node_type), allocatable :: node(:)             !! the root is the first
      real(real64), allocatable :: low(:, :), high(:, :)  !! (nvar, node)
      integer, allocatable :: leaf(:)         !! of each tile, in the order of the rows
      integer, allocatable :: earliest(:)     !! the least `source` from each tile to the end of its leaf
      integer :: pairs = 0                    !! of variables in the filter; 0 if the metric has none
      integer :: skip = 0                     !! values before the first tile, so that it starts a cache line
      integer(int32), allocatable :: rounded(:)  !! (LANES, 0:pairs) for each tile
   end type index_type

contains

   !> The leaf into which a new (scaled) point falls.
   pure integer function home_leaf(index, point) result(node)
      type(index_type), intent(in) :: index
      real(real64), intent(in) :: point(index%nvar)
      integer :: left, j
      node = 1
      do while (index%node(node)%child > 0)
         left = index%node(node)%child
         j = index%node(node)%variable
         node = left + merge(1, 0, 2*point(j) > index%high(j, left) + index%low(j, left + 1))
      end do
   end function home_leaf

   !> A tile's first row.
   pure integer function tile_start(index, tile)
      type(index_type), intent(in) :: index
      integer, intent(in) :: tile
      associate (leaf => index%node(index%leaf(tile)))
         tile_start = leaf%first + (tile - leaf%first_tile)*LANES
      end associate
   end function tile_start

   !> Where a tile begins in `rounded`.
   pure integer(int64) function tile_place(index, tile)
      type(index_type), intent(in) :: index
      integer, intent(in) :: tile
      tile_place = index%skip + 1 + (tile - 1_int64)*LANES*(index%pairs + 1)
   end function tile_place

   pure integer function last_tile(leaf)
      type(node_type), intent(in) :: leaf
      last_tile = leaf%first_tile + (leaf%last - leaf%first)/LANES
   end function last_tile

end module discrim_search_index
