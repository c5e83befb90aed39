!> Merges identical rows of one group into a single weighted row.
!>
!> When every tied row votes, a million copies of one value would otherwise each be met by each other.
module discrim_distinct_rows
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_execution, only: execution_type
   use discrim_status, only: status_type, out_of_memory
   implicit none (type, external)
   private
   public :: merge_rows

   integer(int64), parameter :: LOW_32 = 2_int64**32 - 1
   !> Odd multipliers below 2**31, so that no product with 32 bits overflows.
   integer(int64), parameter :: MIX(3) = [1597334677_int64, 1812433253_int64, 1664525013_int64]

contains

   !> Numbers the distinct (row, group) pairs in order of first appearance. Expected cost O(n nvar).
   subroutine merge_rows(n, nvar, values, group, run, distinct, number, first_row, status)
      integer, intent(in) :: n, nvar, group(n)
      real(real64), intent(in) :: values(n, nvar)
      type(execution_type), intent(in) :: run
      integer, intent(out) :: distinct
      integer, intent(out) :: number(n)     !! of each row's pair
      integer, intent(out) :: first_row(n)  !! of each of the `distinct` pairs
      type(status_type), intent(inout) :: status
      integer(int64), allocatable :: hash(:)
      integer, allocatable :: table(:)
      integer(int64) :: slots, slot
      integer :: error, other, i, j

      slots = 2_int64**(bit_size(n) - leadz(n) + 1)  ! at most half full
      allocate (hash(n), table(0:slots - 1), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "finding identical rows")
         return
      end if
      !$omp parallel num_threads(run%threads)
      !$omp do
      do i = 1, n
         hash(i) = group(i)
         do j = 1, nvar
            hash(i) = mixed(hash(i), transfer(values(i, j), slot))
         end do
         hash(i) = mixed(hash(i), 0_int64)
      end do
      !$omp do
      do slot = 0, slots - 1
         table(slot) = 0
      end do
      !$omp end parallel

      distinct = 0
      do i = 1, n
         slot = iand(hash(i), slots - 1)
         do
            other = table(slot)
            if (other == 0) then
               table(slot) = i
               distinct = distinct + 1
               number(i) = distinct
               first_row(distinct) = i
               exit
            else if (hash(other) == hash(i)) then
               number(i) = number(other)
               if (group(other) == group(i) .and. all(values(other, :) == values(i, :))) exit
            end if
            slot = iand(slot + 1, slots - 1)
         end do
      end do
   end subroutine merge_rows

   pure integer(int64) function mixed(hash, bits)
      integer(int64), value :: hash, bits
      mixed = ieor(hash*MIX(1), ieor(iand(bits, LOW_32)*MIX(2), shiftr(bits, 32)*MIX(3)))
      mixed = iand(ieor(mixed, shiftr(mixed, 29)), LOW_32)
   end function mixed

end module discrim_distinct_rows
