!> The dissimilarities, and the range of values within which none of them overflows.
!>
!> A distance is defined once: differences in float64, folded in variable order, never fused.
!> L2 is kept squared. A binary similarity s is kept as 1 - s.
module discrim_metrics
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none (type, external)
   private
   public :: metric_type, safe_scale, LANES, QUAD_LANES, QUADS, UNBOUNDED, EXCLUDED, LARGEST_QUERY
   public :: L2, L1, LINF, POWER, CANBERRA, MATCHING, JACCARD, RUSSELL, HAMANN, DICE, ANTIDICE
   public :: SNEATH, ROGERS, OCHIAI, YULE, ANDERBERG, KULCZYNSKI, PEARSON, GOWER2

   ! The first three are IMSL's METRIC. `Metric` in Python has the same numbers.
   integer, parameter :: L2 = 0, L1 = 1, LINF = 2, POWER = 3, CANBERRA = 4
   integer, parameter :: MATCHING = 5, JACCARD = 6, RUSSELL = 7, HAMANN = 8, DICE = 9, ANTIDICE = 10, SNEATH = 11
   integer, parameter :: ROGERS = 12, OCHIAI = 13, YULE = 14, ANDERBERG = 15, KULCZYNSKI = 16, PEARSON = 17, GOWER2 = 18

   !> Queries searched together, one in each vector lane, and rows filtered together: a 512-bit register of int32.
   integer, parameter :: LANES = 16
   !> A row is measured only against the quads of queries that it may matter to. Among the distances to a list of rows,
   !> quads are numbered from 0: QUADS for each row.
   integer, parameter :: QUAD_LANES = 4, QUADS = LANES/QUAD_LANES

   ! Finite stand-ins for infinity, so that the difference of two is never NaN.
   real(real64), parameter :: UNBOUNDED = 2.0_real64**1020  !! the reach of a query that lacks k neighbours so far
   real(real64), parameter :: EXCLUDED = 2.0_real64**1022   !! the distance of a row that may not vote

   !> Rows are scaled to lie within 2**TOP_EXPONENT when they pass it, or when all are below 2**BOTTOM_EXPONENT.
   integer, parameter :: TOP_EXPONENT = 400, BOTTOM_EXPONENT = -100
   !> A query is clamped here. So far out, float64 puts every row at the same distance anyway.
   real(real64), parameter :: LARGEST_QUERY = 2.0_real64**480

   type :: metric_type
      integer :: code = L2
      real(real64) :: exponent = 2  !! of POWER
      integer :: bits = 0           !! variables of a binary measure, packed 52 to a value
   end type metric_type

contains

   !> A power of two that keeps the squares of values up to `largest` finite and normal. It rounds nothing.
   pure real(real64) function safe_scale(largest)
      real(real64), intent(in) :: largest
      integer :: power_of_two
      power_of_two = exponent(largest)
      safe_scale = 1
      if (power_of_two > TOP_EXPONENT) safe_scale = scale(safe_scale, TOP_EXPONENT - power_of_two)
      if (power_of_two < BOTTOM_EXPONENT) safe_scale = scale(safe_scale, min(-power_of_two, maxexponent(largest) - 1))
   end function safe_scale

end module discrim_metrics
