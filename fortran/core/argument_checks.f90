!> Checks of the integer arguments that IMSL's routines share. The first failure stands.
module discrim_argument_checks
   use, intrinsic :: iso_fortran_env, only: int64
   use discrim_matrix_layout, only: layout_type
   use discrim_metrics, only: L2, LINF
   use discrim_status, only: status_type, failed, reject, text
   implicit none (type, external)
   private
   public :: check_at_least, check_covers, check_column, check_matrix, check_roles, check_metric

   !> Leaves row numbers room to be counted past the end in a default integer.
   integer, parameter :: MAX_ROWS = 2000000000

contains

   pure subroutine check_at_least(name, given, least, status)
      character(len=*), intent(in) :: name
      integer, intent(in) :: given, least
      type(status_type), intent(inout) :: status
      if (given < least) call reject(status, name//" = "//trim(text(given))//": it must be at least "//trim(text(least))//".")
   end subroutine check_at_least

   !> A size that must be no less than `needed`, which `meaning` explains.
   pure subroutine check_covers(name, given, meaning, needed, status)
      character(len=*), intent(in) :: name, meaning
      integer(int64), intent(in) :: given, needed
      type(status_type), intent(inout) :: status
      if (given < needed) then
         call reject(status, name//" = "//trim(text(given))//": it must be at least "//meaning//" = "//trim(text(needed))//".")
      end if
   end subroutine check_covers

   pure subroutine check_column(name, column, ncol, status)
      character(len=*), intent(in) :: name
      integer, intent(in) :: column, ncol
      type(status_type), intent(inout) :: status
      if (column < 1 .or. column > ncol) then
         call reject(status, name//" = "//trim(text(column))//": it must be a column of X, from 1 to NCOL = "// &
                     trim(text(ncol))//".")
      end if
   end subroutine check_column

   pure subroutine check_matrix(nrow, nvar, ncol, layout, ind, status)
      integer, intent(in) :: nrow, nvar, ncol, ind(*)
      type(layout_type), intent(in) :: layout
      type(status_type), intent(inout) :: status
      integer :: j
      call check_at_least("NROW", nrow, 1, status)
      if (nrow > MAX_ROWS) then
         call reject(status, "NROW = "//trim(text(nrow))//": it must be at most "//trim(text(MAX_ROWS))//".")
      end if
      call check_at_least("NVAR", nvar, 1, status)
      call check_at_least("NCOL", ncol, 1, status)
      if (layout%by_columns) call check_covers("LDX", layout%column_step, "NROW", int(nrow, int64), status)
      do j = 1, nvar
         if (failed(status)) return
         if (ind(j) < 1 .or. ind(j) > ncol) call check_column("IND("//trim(text(j))//")", ind(j), ncol, status)
      end do
   end subroutine check_matrix

   !> No column of X may be a variable twice, or the group and anything else. IND must have passed check_matrix.
   pure subroutine check_roles(nvar, ncol, ind, ifrq, iwt, igrp, status)
      integer, intent(in) :: nvar, ncol, ind(*), ifrq, iwt, igrp
      type(status_type), intent(inout) :: status
      integer :: j
      call check_covers("NCOL", int(ncol, int64), "NVAR + 1, plus one each for IFRQ and IWT", &
                        nvar + 1_int64 + count([ifrq, iwt] > 0), status)
      call check_column("IGRP", igrp, ncol, status)
      if (ifrq /= 0) call check_column("IFRQ", ifrq, ncol, status)
      if (iwt /= 0) call check_column("IWT", iwt, ncol, status)
      if (ifrq == igrp .or. iwt == igrp) then
         call reject(status, trim(merge("IFRQ", "IWT ", ifrq == igrp))//" = IGRP = "//trim(text(igrp))// &
                     ": set IGRP to the column of the groups, which holds neither frequencies nor weights.")
      end if
      do j = 1, nvar
         if (failed(status)) return
         if (ind(j) == igrp) then
            call reject(status, "IND("//trim(text(j))//") = IGRP = "//trim(text(igrp))// &
                        ": set IGRP to the column of the groups, and leave that column out of IND.")
         else if (any(ind(:j - 1) == ind(j))) then
            call reject(status, "IND("//trim(text(j))//") = "//trim(text(ind(j)))//" repeats a column: list each once.")
         end if
      end do
   end subroutine check_roles

   pure subroutine check_metric(metric, status)
      integer, intent(in) :: metric
      type(status_type), intent(inout) :: status
      if (metric < L2 .or. metric > LINF) then
         call reject(status, "METRIC = "//trim(text(metric))//": it must be 0 (Euclidean), 1 (L1) or 2 (L-infinity).")
      end if
   end subroutine check_metric

end module discrim_argument_checks
