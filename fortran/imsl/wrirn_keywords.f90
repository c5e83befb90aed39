!> The generic WRIRN. IMSL calls its arguments MAT, NRMAT, NCMAT and LDMAT; WRRRN's names for them work too.
module discrim_imsl_wrirn_keywords
   use discrim_imsl_wrirn, only: write_as_wrrrn => wrirn
   implicit none (type, external)
   private
   public :: wrirn, s_wrirn

   interface wrirn
      module procedure s_wrirn, write_vector, write_any_rank
   end interface wrirn

contains

   subroutine s_wrirn(title, a, nra, nca, lda, itring, nrmat, ncmat, ldmat)
      use discrim_imsl_optional_arguments, only: given
      character(len=*), intent(in) :: title
      integer, intent(in) :: a(:, :)
      integer, intent(in), optional :: nra, nca, lda, itring, nrmat, ncmat, ldmat
      call write_as_wrrrn(title, a, given(nrmat, given(nra, size(a, 1))), given(ncmat, given(nca, size(a, 2))), &
                          given(ldmat, given(lda, size(a, 1))), itring)
   end subroutine s_wrirn

   subroutine write_vector(title, a, nra, nca, lda, itring, nrmat, ncmat, ldmat)
      character(len=*), intent(in) :: title
      integer, intent(in) :: a(:)
      integer, intent(in), optional :: nra, nca, lda, itring, nrmat, ncmat, ldmat
      integer, allocatable :: rows, columns, leading  ! absent in the call, unless allocated
      call choose(nrmat, nra, rows)
      call choose(ncmat, nca, columns)
      call choose(ldmat, lda, leading)
      call write_as_wrrrn(title, a, rows, columns, leading, itring)
   end subroutine write_vector

   pure subroutine choose(first, second, chosen)
      integer, intent(in), optional :: first, second
      integer, allocatable, intent(out) :: chosen
      if (present(second)) chosen = second
      if (present(first)) chosen = first
   end subroutine choose

   !> The Fortran 77 order, and any call that gives MAT by keyword.
   subroutine write_any_rank(title, nrmat, ncmat, mat, ldmat, itring)
      use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc
      use discrim_imsl_optional_arguments, only: given
      character(len=*), intent(in) :: title
      integer, intent(in), optional :: nrmat, ncmat, ldmat, itring
      integer, intent(in), contiguous, target :: mat(..)
      integer, pointer, contiguous :: vector(:), matrix(:, :)
      if (present(nrmat) .and. present(ncmat) .and. present(ldmat)) then
         call write_as_wrrrn(title, nrmat, ncmat, mat, ldmat, given(itring, 0))
      else if (rank(mat) == 2) then
         call c_f_pointer(c_loc(mat), matrix, shape(mat))
         call write_as_wrrrn(title, matrix, nrmat, ncmat, ldmat, itring)
      else
         call c_f_pointer(c_loc(mat), vector, [size(mat)])
         call write_as_wrrrn(title, vector, nrmat, ncmat, ldmat, itring)
      end if
   end subroutine write_any_rank

end module discrim_imsl_wrirn_keywords
