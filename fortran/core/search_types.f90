!> What a search is asked, and how it hands back its votes.
module discrim_search_types
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_metrics, only: LANES
   implicit none (type, external)
   private
   public :: copies_type, kernel_type, question_type, packet_type, receiver_type, kernel_for
   public :: MAX_PACKETS, MAX_OFFER, NO_KERNEL, NORMAL_KERNEL

   integer, parameter :: MAX_PACKETS = 16     !! that walk the tree together
   integer, parameter :: MAX_OFFER = 2*LANES  !! rows measured before the reach is shortened

   !> The rows of the data that were merged into each point of the index, as rising chains.
   type :: copies_type
      integer, allocatable :: first(:)                          !! (points)
      integer, allocatable :: next(:)                           !! (rows of the data), 0 after the last
      real(real64), pointer, contiguous :: weight(:) => null()  !! (rows of the data); all 1 if absent
   end type copies_type

   integer, parameter :: NO_KERNEL = -2, NORMAL_KERNEL = -1

   !> A function of u, the squared distance.
   type :: kernel_type
      integer :: shape = NO_KERNEL    !! NORMAL_KERNEL for exp(-u/2), or from 0 the power of 1 - u
      real(real64) :: width = 0       !! rows count up to so far beyond the nearest, or beyond 0
      real(real64) :: rounder(2) = 0  !! adding and subtracting each rounds a term to one of the two grids
      real(real64), pointer, contiguous :: nearest(:) => null()  !! each query's least distance, for NORMAL_KERNEL
   end type kernel_type

   type :: question_type
      integer :: groups = 1
      integer :: k = 1
      integer :: counts = 1             !! votes are wanted for this many values of k, ending with k; 1 with exactly_k
      logical :: leave_out = .false.    !! one copy of an own row does not vote for itself
      logical :: exactly_k = .false.    !! at the k-th distance the earlier point wins; otherwise all vote
      real(real64) :: relative = 0      !! rows up to kth*(1 + relative) + absolute are as near as the k-th
      real(real64) :: absolute = 0
      logical :: nearest = .false.      !! each group's least distance is wanted
      !> (nvar, rows), for L2 on own rows: query i adds (stretch(:, i) . difference)**2 to each squared distance
      real(real64), pointer, contiguous :: stretch(:, :) => null()
      real(real64) :: falloff = 0       !! if positive, votes go as 1/distance**falloff; not with exactly_k
      type(copies_type), pointer :: copies => null()  !! if given, k of these rows are listed, and counts is 0
      type(kernel_type) :: kernel = kernel_type()  !! if it has a shape, its sum over all the rows is the one vote
   end type question_type

   !> Up to LANES queries that lie close together, and their answers. Spare lanes repeat the last query.
   type :: packet_type
      integer :: used = 0
      integer :: query(LANES) = 0                  !! own row, or number of the new query
      integer :: point(LANES) = 0                  !! the source of an own row; else as `query`
      integer :: home(LANES) = 0                   !! the leaf in which it falls
      integer :: tile = 0                          !! that of own rows; 0 for new queries
      integer :: seeds = 0, seed(LANES) = 0        !! the nodes around the homes, which are searched first
      real(real64), allocatable :: values(:, :)    !! (LANES, nvar)
      real(real64), allocatable :: low(:), high(:) !! (nvar), over the lanes
      real(real64), allocatable :: stretch(:, :)   !! (LANES, nvar), if the question has one
      real(real64), allocatable :: votes(:, :, :)  !! (LANES, groups, counts)
      real(real64), allocatable :: nearest(:, :)   !! (LANES, groups), EXCLUDED for a group with no voter
      integer, allocatable :: neighbour(:, :)      !! (k, LANES), nearest first, if the question has copies
      real(real64), allocatable :: distance(:, :)  !! (k, LANES), of those
   end type packet_type

   !> Takes each packet's votes as they are found, so that the search stores none. Threads call it at once.
   type, abstract :: receiver_type
   contains
      procedure(receive_interface), deferred :: receive
   end type receiver_type

   abstract interface
      subroutine receive_interface(self, packet)
         import :: receiver_type, packet_type
         implicit none (type, external)
         class(receiver_type), intent(in) :: self
         type(packet_type), intent(inout) :: packet  !! its votes may be overwritten
      end subroutine receive_interface
   end interface

contains

   !> For so many rows, of that total weight. A u within `tie` of 1 lies on the edge of a bounded kernel.
   pure type(kernel_type) function kernel_for(shape, tie, rows, total_weight) result(kernel)
      integer, intent(in) :: shape, rows
      real(real64), intent(in) :: tie, total_weight
      integer, parameter :: BITS = digits(tie)
      kernel%shape = shape
      if (shape == NORMAL_KERNEL) then  ! all the rows beyond add less than the last bit of the nearest one
         kernel%width = 1.4_real64*(BITS + max(exponent(total_weight), 0))
      else
         kernel%width = 1 + merge(tie, -tie, shape == 0)
      end if
      ! No sum of high parts passes twice the total weight, and each low part is within half of their spacing.
      kernel%rounder(1) = scale(1.5_real64, exponent(total_weight) + 1)
      kernel%rounder(2) = scale(1.5_real64, exponent(total_weight) + 1 + exponent(real(rows, real64)) + 2 - BITS)
   end function kernel_for

end module discrim_search_types
