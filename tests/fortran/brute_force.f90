!> Slow, obvious versions of the search.
module brute_force
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none (type, external)
   private
   public :: distances, nearest_rows

contains

   !> From `key` to each row.
   pure function distances(rows, key, metric) result(apart)
      real(real64), intent(in) :: rows(:, :), key(:)
      integer, intent(in) :: metric
      real(real64) :: apart(size(rows, 1))
      integer :: i
      do i = 1, size(rows, 1)
         if (metric == 0) apart(i) = sqrt(sum((rows(i, :) - key)**2))
         if (metric == 1) apart(i) = sum(abs(rows(i, :) - key))
         if (metric == 2) apart(i) = maxval(abs(rows(i, :) - key))
      end do
   end function distances

   !> The k nearest of the eligible rows, nearest first, and of equals the earlier first.
   pure function nearest_rows(apart, k, eligible) result(rows)
      real(real64), intent(in) :: apart(:)
      integer, intent(in) :: k
      logical, intent(in), optional :: eligible(:)
      integer :: rows(k), i
      logical :: left(size(apart))
      left = .true.
      if (present(eligible)) left = eligible
      do i = 1, k
         rows(i) = minloc(apart, dim=1, mask=left)
         left(rows(i)) = .false.
      end do
   end function nearest_rows

end module brute_force
