!> Nearest-neighbour regression as simulation codes do it: one tree, built once, then a query for each cell at each step.
!> The plain names take double precision in Fortran 77 order, constants are literals, and the cells run on several threads.
program table_lookup
   use, intrinsic :: iso_fortran_env, only: real64
   use brute_force, only: distances, nearest_rows
   use checks, only: check, finish, seed, random_matrix
   use numerical_libraries, only: erset, n1rty, nghbr, quadt
   !$ use omp_lib, only: omp_get_thread_num
   implicit none (type, external)
   include "link_fnl_shared.h"
   integer, parameter :: ROWS = 453, K = 10, CELLS = 400, IND(3) = [1, 2, 3]
   real(real64) :: table(ROWS, 4), part(ROWS), cell(3, CELLS), estimate(CELLS), apart(ROWS)
   integer :: idiscr(ROWS), nearest(K), step, i

   call seed()
   table = random_matrix(ROWS, 4, 4096)/1024
   table(:, 4) = table(:, 1) + table(:, 2)*table(:, 3)
   call quadt(ROWS, 3, 4, table, ROWS, IND, 3, idiscr, part)
   call check(all(table(:, 4) == table(:, 1) + table(:, 2)*table(:, 3)), "the response moves with its row")

   do step = 1, 3
      cell = random_matrix(3, CELLS, 4096)/1024
      !$omp parallel do num_threads(4) schedule(dynamic)
      do i = 1, CELLS
         estimate(i) = looked_up(cell(:, i), K)
      end do
      do i = 1, CELLS
         apart = distances(table(:, :3), cell(:, i), 1)
         nearest = nearest_rows(apart, K)
         call check(abs(estimate(i) - weighted_mean(nearest, apart(nearest))) < 1e-12_real64, "the estimate")
      end do
   end do
   call errors_belong_to_their_thread()
   call finish()

contains

   real(real64) function looked_up(key, neighbours)
      real(real64), intent(in) :: key(3)
      integer, intent(in) :: neighbours
      real(real64) :: pqd(K)
      integer :: ipqr(K)
      call nghbr(3, key, neighbours, ROWS, 4, table, ROWS, IND, 3, idiscr, part, 1, ipqr, pqd)
      looked_up = 0
      if (n1rty(1) == 0) looked_up = weighted_mean(ipqr, pqd)
   end function looked_up

   pure real(real64) function weighted_mean(neighbours, distance)
      integer, intent(in) :: neighbours(:)
      real(real64), intent(in) :: distance(:)
      weighted_mean = sum(exp(-distance)*table(neighbours, 4))/sum(exp(-distance))
   end function weighted_mean

   !> Even threads fail and odd ones succeed, and only when all have done so does each read its state.
   subroutine errors_belong_to_their_thread()
      integer :: thread
      logical :: own
      call erset(0, 0, 0)
      own = .true.
      !$omp parallel num_threads(4) private(thread) reduction(.and.:own)
      thread = 0
      !$ thread = omp_get_thread_num()
      estimate(thread + 1) = looked_up(cell(:, 1), K*mod(thread, 2))
      !$omp barrier
      own = n1rty(1) == merge(5, 0, mod(thread, 2) == 0)
      !$omp end parallel
      call check(own, "each thread reads its own error state")
   end subroutine errors_belong_to_their_thread

end program table_lookup
