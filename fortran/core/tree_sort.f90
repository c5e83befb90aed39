!> Sorts rows into IMSL's k-d tree. Cost O(n nvar log n); the same tree on any thread count and vector level.
module discrim_tree_sort
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_dispatch, only: kernels_type, kernels_for
   use discrim_execution, only: execution_type, cancelled
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_large_arrays, only: prefer_huge_pages
   use discrim_status, only: status_type, out_of_memory, interrupt
   use discrim_tree_shape, only: middle_row, node_rows, depth_for
   implicit none (type, external)
   private
   public :: tree_type, sort_rows

   !> Nodes of more values are split a level at a time, shared among threads; a smaller one is one thread's task.
   integer, parameter :: TASK_VALUES = 2**15

   type :: tree_type
      integer, allocatable :: order(:)      !! sorted row i was row order(i)
      integer, allocatable :: idiscr(:)     !! at a node's middle row, its variable; elsewhere 0
      real(real64), allocatable :: part(:)  !! at a node's middle row, the largest value of its left half
   end type tree_type

contains

   subroutine sort_rows(n, nvar, values, bucket, run, tree, status)
      integer, intent(in) :: n, nvar
      real(real64), intent(inout), target :: values(int(n, int64)*nvar)  !! (n, nvar) in; (nvar, n), sorted, out
      integer, intent(in) :: bucket                                      !! the most rows in a leaf
      type(execution_type), intent(in) :: run
      type(tree_type), intent(out) :: tree
      type(status_type), intent(inout) :: status
      type(float_mode_type) :: callers
      type(kernels_type) :: kernels
      real(real64), allocatable :: spare(:)
      integer, allocatable :: pick(:)
      integer :: task_depth, depth, node, error, i

      allocate (spare(int(n, int64)*nvar), pick(n), tree%order(n), tree%idiscr(n), tree%part(n), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "sorting the rows into a tree")
         return
      end if
      call prefer_huge_pages(spare, storage_size(spare))
      call prefer_huge_pages(tree%part, storage_size(tree%part))
      !$omp parallel do num_threads(run%threads)
      do i = 1, n
         tree%order(i) = i
         tree%idiscr(i) = 0
         tree%part(i) = 0
      end do

      kernels = kernels_for(run)
      ! Nodes of one depth differ by a row at most, so every node above the tasks is larger than a bucket.
      task_depth = depth_for(n, max(TASK_VALUES/nvar, min(bucket, n - 1) + 1))
      do depth = 0, task_depth
         !$omp parallel num_threads(run%threads) private(callers)
         call set_default_mode(callers)
         !$omp do schedule(dynamic)
         do node = 2**depth, 2**(depth + 1) - 1
            if (cancelled(run)) cycle
            if (mod(depth, 2) == 0) then
               call advance(n, nvar, bucket, node, depth == task_depth, values, spare, .true., pick, kernels, tree)
            else
               call advance(n, nvar, bucket, node, depth == task_depth, spare, values, .false., pick, kernels, tree)
            end if
         end do
         !$omp end do nowait
         call restore_mode(callers)
         !$omp end parallel
      end do
      if (cancelled(run)) call interrupt(status)
   end subroutine sort_rows

   !> Splits one node from `here` into `there`, or with `whole` sorts all of its subtree.
   subroutine advance(n, nvar, bucket, node, whole, here, there, end_here, pick, kernels, tree)
      integer, intent(in) :: n, nvar, bucket, node
      logical, intent(in) :: whole, end_here
      real(real64), intent(inout) :: here(int(n, int64)*nvar), there(int(n, int64)*nvar)
      integer, intent(inout) :: pick(n)
      type(kernels_type), intent(in) :: kernels
      type(tree_type), intent(inout) :: tree
      integer(int64) :: at
      integer :: first, last, middle

      call node_rows(n, node, first, last)
      middle = middle_row(first, last)
      at = int(first - 1, int64)*nvar + 1
      if (whole) then
         call kernels%sort_subtree(last - first + 1, nvar, bucket, here(at), there(at), end_here, tree%order(first:last), &
                                   pick(first), tree%idiscr(first:last), tree%part(first:last))
      else
         call kernels%split_node(last - first + 1, nvar, here(at), there(at), tree%order(first:last), pick(first), &
                                 tree%idiscr(middle), tree%part(middle))
      end if
   end subroutine advance

end module discrim_tree_sort
