!> How a call runs: its threads, vector level and route. None of these can change an answer.
module discrim_execution
   use, intrinsic :: iso_c_binding, only: c_bool, c_int
   use, intrinsic :: iso_fortran_env, only: int64
   !$ use omp_lib, only: omp_get_active_level, omp_get_max_active_levels, omp_get_max_threads, omp_get_thread_limit
   !$ use omp_lib, only: omp_get_thread_num
   implicit none (type, external)
   private
   public :: execution_type, planned, cancelled, thread_count, this_thread
   public :: LEVEL_BASELINE, LEVEL_V3, LEVEL_V4, ROUTE_AUTO, ROUTE_TREE, ROUTE_FILTER, ROUTE_SCAN

   integer, parameter :: LEVEL_BASELINE = 0, LEVEL_V3 = 1, LEVEL_V4 = 2

   integer, parameter :: ROUTE_AUTO = 0    !! prune with the tree, then with the filter
   integer, parameter :: ROUTE_TREE = 1    !! only with the tree
   integer, parameter :: ROUTE_FILTER = 2  !! only with the filter
   integer, parameter :: ROUTE_SCAN = 3    !! measure every row

   !> Below this many values a call is over before a second thread would have started.
   integer(int64), parameter :: PARALLEL_VALUES = 4096
   !> An absurd request is cut down to this.
   integer, parameter :: MAX_THREADS = 256

   type :: execution_type
      integer :: threads = 0                !! 0 for OpenMP's default
      integer :: level = LEVEL_V4           !! the widest level allowed
      integer :: route = ROUTE_AUTO
      integer, pointer :: cancel => null()  !! another thread sets it non-zero to end the call early
   end type execution_type

   interface
      logical(c_bool) function threads_can_start(count) bind(c, name="discrim_threads_can_start")
         import :: c_bool, c_int
         implicit none (type, external)
         integer(c_int), value :: count
      end function threads_can_start
   end interface

contains

   !> What was asked for, cut down to what this machine has and `rows` by `columns` values deserve.
   !> Call it before set_default_mode: the threads that it starts inherit the mode, and stay on as the caller's.
   type(execution_type) function planned(rows, columns, request) result(run)
      integer, intent(in) :: rows, columns
      type(execution_type), intent(in), optional :: request
      run = execution_type()
      if (present(request)) run = request
      run%threads = thread_count(run%threads)
      if (int(rows, int64)*columns < PARALLEL_VALUES) run%threads = 1
      if (run%threads > 1) call start_threads(run%threads)
   end function planned

   !> The one rule for how many threads the calling thread may use, in Fortran and in Python. Without OpenMP it is 1.
   integer function thread_count(wanted)
      integer, intent(in) :: wanted  !! 0 for OpenMP's default
      thread_count = 1
      !$ if (omp_get_active_level() >= omp_get_max_active_levels()) return
      !$ thread_count = min(merge(wanted, omp_get_max_threads(), wanted > 0), omp_get_thread_limit(), MAX_THREADS)
   end function thread_count

   !> Starts the team before the large arrays take the room for its stacks; one thread if it cannot start.
   subroutine start_threads(threads)
      integer, intent(inout) :: threads
      !$ if (.not. threads_can_start(threads - 1)) threads = 1
      !$omp parallel num_threads(threads)
      !$omp barrier
      !$omp end parallel
   end subroutine start_threads

   !> From 0.
   integer function this_thread()
      this_thread = 0
      !$ this_thread = omp_get_thread_num()
   end function this_thread

   logical function cancelled(run)
      type(execution_type), intent(in) :: run
      integer, pointer, volatile :: flag
      flag => run%cancel
      cancelled = .false.
      if (associated(flag)) cancelled = flag /= 0
   end function cancelled

end module discrim_execution
