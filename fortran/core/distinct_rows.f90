!> Finds identical rows of one group, so that they can be searched as a single weighted row.
!>
!> When every tied row votes, a million copies of one value would otherwise each be met by each other.
module discrim_distinct_rows
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_execution, only: execution_type
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_points, only: points_type, read_rows
   use discrim_status, only: status_type, failed, out_of_memory
   implicit none (type, external)
   private
   public :: find_copies

   integer(int64), parameter :: LOW_31 = 2_int64**31 - 1, LOW_32 = 2_int64**32 - 1
   !> Odd multipliers below 2**31, so that no product with 32 bits overflows.
   integer(int64), parameter :: MIX(3) = [1597334677_int64, 1812433253_int64, 1664525013_int64]
   integer, parameter :: BLOCK_ROWS = 16

contains

   !> Expected cost O(n nvar).
   subroutine find_copies(points, n, group, run, original, largest, status)
      type(points_type), intent(in) :: points
      integer, intent(in) :: n, group(n)
      type(execution_type), intent(in) :: run
      integer, intent(out) :: original(n)    !! the first row that equals each, in its values and its group
      real(real64), intent(out) :: largest   !! magnitude, seen on the way; not finite if any value is not
      type(status_type), intent(inout) :: status
      integer, allocatable :: hash(:), table(:)
      real(real64), allocatable :: pair(:, :)
      integer(int64) :: slots, slot
      integer :: error, other, i

      slots = 2_int64**(bit_size(n) - leadz(n) + 1)  ! at most half full
      allocate (hash(n), table(0:slots - 1), pair(points%nvar, 2), stat=error)
      if (error == 0) call hash_rows(points, n, group, run, hash, largest, error)
      if (error /= 0) call out_of_memory(status, "finding identical rows")
      if (failed(status)) return
      !$omp parallel do num_threads(run%threads)
      do slot = 0, slots - 1
         table(slot) = 0
      end do

      do i = 1, n
         slot = iand(int(hash(i), int64), slots - 1)
         do
            other = table(slot)
            if (other == 0) then
               table(slot) = i
               other = i
               exit
            else if (hash(other) == hash(i)) then
               call read_rows(points, 2, [other, i], pair)
               if (group(other) == group(i) .and. all(pair(:, 1) == pair(:, 2))) exit
            end if
            slot = iand(slot + 1, slots - 1)
         end do
         original(i) = other
      end do
   end subroutine find_copies

   !> Each variable has multipliers of its own, so that no product waits for another.
   subroutine hash_rows(points, n, group, run, hash, largest, error)
      type(points_type), intent(in) :: points
      integer, intent(in) :: n, group(n)
      type(execution_type), intent(in) :: run
      integer, intent(out) :: hash(n), error
      real(real64), intent(out) :: largest
      type(float_mode_type) :: callers
      real(real64), allocatable :: values(:, :)
      integer(int64), allocatable :: multiplier(:, :)
      integer(int64) :: top_bits, bits, total
      integer :: row(BLOCK_ROWS), start, i, j

      allocate (multiplier(2, points%nvar), stat=error)
      if (error /= 0) return
      do j = 1, points%nvar
         multiplier(:, j) = ior(iand(mixed(mixed(MIX(:2), int(j, int64)), 0_int64), LOW_31), 1_int64)
      end do
      top_bits = 0  ! bit patterns order as magnitudes do, with infinity and NaN on top
      !$omp parallel num_threads(run%threads) private(callers, values, row, bits, total) reduction(max:top_bits, error)
      call set_default_mode(callers)
      allocate (values(points%nvar, BLOCK_ROWS), stat=error)
      !$omp do
      do start = 0, n - 1, BLOCK_ROWS
         if (error /= 0) cycle
         row = [(start + min(i, n - start), i=1, BLOCK_ROWS)]
         call read_rows(points, BLOCK_ROWS, row, values)
         do i = 1, BLOCK_ROWS
            total = 0
            !GCC$ novector
            do j = 1, points%nvar
               bits = transfer(values(j, i), bits)
               top_bits = max(top_bits, ibclr(bits, 63))
               total = ieor(total, ieor(iand(bits, LOW_32)*multiplier(1, j), shiftr(bits, 32)*multiplier(2, j)))
            end do
            hash(row(i)) = int(iand(mixed(mixed(int(group(row(i)), int64), total), 0_int64), LOW_31))
         end do
      end do
      !$omp end do nowait
      if (allocated(values)) deallocate (values)
      call restore_mode(callers)
      !$omp end parallel
      largest = transfer(top_bits, largest)
   end subroutine hash_rows

   elemental integer(int64) function mixed(hash, bits)
      integer(int64), value :: hash, bits
      mixed = ieor(hash*MIX(1), ieor(iand(bits, LOW_32)*MIX(2), shiftr(bits, 32)*MIX(3)))
      mixed = iand(ieor(mixed, shiftr(mixed, 29)), LOW_32)
   end function mixed

end module discrim_distinct_rows
