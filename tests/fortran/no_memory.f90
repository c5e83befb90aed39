!> Run under a limit on address space: fills it, then frees a little at a time until NNBRD has enough.
!> Each call before that must come back with an error and leave X alone.
program no_memory
   use, intrinsic :: iso_fortran_env, only: int8, real64
   use checks, only: check, finish, seed
   use imsl_libraries, only: erset, iercd, n1rty, nnbrd
   implicit none (type, external)
   integer, parameter :: N = 60000, BLOCK_BYTES = 200000, MOST_BLOCKS = 10000
   type :: block_type
      integer(int8), allocatable :: bytes(:)
   end type block_type
   type(block_type), allocatable :: ballast(:)
   real(real64), allocatable :: x(:, :), before(:, :), part(:), prob(:, :)
   integer, allocatable :: idiscr(:), iclass(:)
   real(real64) :: class(2, 3)
   integer :: ni(2), blocks, error, refusals
   logical :: clean

   call seed()
   call erset(0, 0, 0)
   allocate (ballast(MOST_BLOCKS), part(N), prob(N, 2), idiscr(N), iclass(N))
   ! Not by random_matrix: Flang would leave its result on the stack, which cannot grow once the space is full.
   allocate (x(N, 4))
   call random_number(x)
   x = aint(1000*x)
   x(:, 4) = 1 + mod(x(:, 4), 2.0_real64)
   allocate (before, source=x)
   do blocks = 0, MOST_BLOCKS - 1
      allocate (ballast(blocks + 1)%bytes(BLOCK_BYTES), stat=error)
      if (error /= 0) exit
   end do

   clean = .true.
   do refusals = 0, blocks - 1
      deallocate (ballast(blocks - refusals)%bytes)
      call nnbrd(x, 5, 2, N - 1000, 1000, 0.0_real64, part, idiscr, ni, iclass, prob, class)
      if (n1rty(1) == 0) exit
      if (iercd() /= 2 .or. any(x /= before)) clean = .false.
   end do
   deallocate (ballast)
   call check(refusals > 0 .and. clean, "a call without memory gives code 2 and leaves X as it was")
   call check(n1rty(1) == 0 .and. sum(class) == N, "with enough memory every row is classified")
   call finish()
end program no_memory
