! An index that Python keeps between searches, by its address. Python also keeps the rows, which the index only reads.

!> Merges identical rows of a group, and builds the index of the `distinct` ones.
subroutine discrim_build_index(address, is_single, n, nvar, group, weight, weighted, metric, exponent, bits, place, &
                               source_row, handle, distinct, factor, control, code, message)
   use, intrinsic :: iso_c_binding, only: c_loc
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_distinct_rows, only: find_copies
   use discrim_execution, only: execution_type, planned
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_index_build, only: build_index
   use discrim_metrics, only: metric_type, safe_scale
   use discrim_search_index, only: index_type
   use discrim_shim, only: requested, report, points_at, address_of, CONTROL_LENGTH
   use discrim_status, only: status_type, failed, out_of_memory, BAD_DATA, MESSAGE_LENGTH
   implicit none (type, external)
   integer(int64), intent(in) :: address    !! of the rows, (nvar, n)
   integer, intent(in) :: is_single, n, nvar, group(n), metric, bits
   real(real64), intent(in) :: weight(*), exponent
   integer, intent(in) :: weighted          !! 0 if weight is not used
   integer, intent(inout) :: place(n)       !! of each row in the index, from 0
   integer, intent(inout) :: source_row(n)  !! of each place, from 0
   integer(int64), intent(inout) :: handle(1)  !! set even on failure, for discrim_free_index
   integer, intent(out) :: distinct
   real(real64), intent(out) :: factor      !! by which the rows are scaled
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(index_type), pointer :: index
   type(execution_type) :: run
   type(float_mode_type) :: callers
   type(status_type) :: status
   integer :: error

   distinct = 0
   factor = 1
   run = planned(n, nvar, requested(control))
   call set_default_mode(callers)
   allocate (index, stat=error)
   if (error == 0) call build()
   if (error /= 0) call out_of_memory(status, "the search index")
   call restore_mode(callers)
   call report(status, code, message)

contains

   subroutine build()
      real(real64), allocatable :: total(:)
      integer, allocatable :: place_of(:)
      real(real64) :: largest
      integer :: i

      handle = address_of(c_loc(index))
      index%metric = metric_type(metric, exponent, bits)
      index%points = points_at(address, is_single, nvar, n)
      call find_copies(index%points, n, group, run, place, largest, status)
      if (failed(status)) return
      if (.not. largest <= huge(largest)) status = status_type(BAD_DATA, "The rows to search must be finite.")
      if (failed(status)) return
      factor = safe_scale(largest)
      index%points%scale = factor

      do i = 1, n
         source_row(distinct + 1) = i
         distinct = distinct + merge(1, 0, place(i) == i)
      end do
      allocate (index%source, source=source_row(:distinct), stat=error)
      if (error == 0 .and. (weighted /= 0 .or. distinct < n)) allocate (total(n), source=0.0_real64, stat=error)
      if (error /= 0) return
      do i = 1, merge(n, 0, allocated(total))
         total(place(i)) = total(place(i)) + merge(weight(merge(i, 1, weighted /= 0)), 1.0_real64, weighted /= 0)
      end do
      call build_index(index, group, run, status, total)
      if (failed(status)) return

      allocate (place_of(n), stat=error)
      if (error /= 0) return
      !$omp parallel num_threads(run%threads)
      !$omp do
      do i = 1, distinct
         source_row(i) = index%source(i) - 1
         place_of(index%source(i)) = i - 1
      end do
      !$omp do
      do i = 1, n
         place(i) = place_of(place(i))
      end do
      !$omp end parallel
   end subroutine build

end subroutine discrim_build_index

subroutine discrim_free_index(handle)
   use, intrinsic :: iso_c_binding, only: c_f_pointer
   use, intrinsic :: iso_fortran_env, only: int64
   use discrim_search_index, only: index_type
   use discrim_shim, only: pointer_at
   implicit none (type, external)
   integer(int64), intent(inout) :: handle(1)
   type(index_type), pointer :: index
   if (handle(1) == 0) return
   call c_f_pointer(pointer_at(handle(1)), index)
   deallocate (index)
   handle = 0
end subroutine discrim_free_index
