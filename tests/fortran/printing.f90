!> WRRRN and WRIRN: the manual's number formats and spacing, in every form of the call.
program printing
   use, intrinsic :: iso_fortran_env, only: real32, real64
   use checks, only: check, finish, capture, captured, capture_errors, check_line_count, check_refused
   use imsl_libraries, only: dmach, dwrrrn, umach
   use wrirn_int, only: wrirn
   use wrrrn_int, only: wrrrn
   implicit none (type, external)
   integer, parameter :: W = 80, COUNTS(3, 3) = reshape([50, 0, 0, 0, 47, 2, 0, 3, 48], [3, 3])
   character(len=W), parameter :: TABLE(5) = [character(len=W) :: "          CLASS", "        1       2       3", &
                                              "1   50.00    0.00    0.00", "2    0.00   47.00    3.00", "3    0.00    2.00   48.00"]
   real(real64) :: padded(5, 4)
   integer :: unit, i

   call capture(2)
   call capture_errors()
   padded = 1e9_real64
   padded(2:4, 2:) = COUNTS
   call wrrrn("CLASS", real(COUNTS, real32))
   call expect(TABLE)
   call wrrrn("CLASS", padded(2:4, 2:))
   call expect(TABLE)
   call wrrrn("CLASS", padded(2:, 2:), nra=3)
   call expect(TABLE)
   call wrrrn("CLASS", 3, 3, real(COUNTS, real32), 3, 0)
   call expect(TABLE)
   call wrrrn("CLASS", 3, 3, padded(2, 2), 5, 0)
   call expect(TABLE)
   call wrrrn("CLASS", 3, 3, padded(2:4, 2:), 3, 0)
   call expect(TABLE)
   call dwrrrn("CLASS", 3, 3, padded(2, 2), 5, 0)
   call expect(TABLE)

   call wrrrn("PRIOR", [1, 1, 1]/3.0_real32, 1, 3, 1)
   call expect([character(len=W) :: "          PRIOR", "      1        2        3", " 0.3333   0.3333   0.3333"])
   call wrirn("NI", 1, 3, [50, 50, 50], 1, 0)
   call expect([character(len=W) :: "      NI", "  1    2    3", " 50   50   50"])
   call wrirn(" ", [7, -12])
   call expect([character(len=W) :: "1    7", "2  -12"])
   call wrirn(" ", COUNTS, itring=1)
   call expect([character(len=W) :: "     1    2    3", "1   50    0    0", "2        47    3", "3             48"])
   call wrirn(" ", COUNTS, itring=-2)
   call expect([character(len=W) :: "    1   2   3", "2   0", "3   0   2"])
   call wrirn_by_keywords()
   call wrrrn(" ", [9.9996_real64, -0.001_real64, dmach(6), dmach(8)])
   call expect([character(len=W) :: "1   10.00", "2    0.00", "3     NaN", "4    -Inf"])
   call wrrrn(" ", [-1.5e20_real64, 2e-7_real64])
   call expect([character(len=W) :: "1  -1.500E+20", "2   2.000E-07"])
   call wrrrn(" ", [(i*0.5_real32, i=1, 12)], 1, 12, 1)
   call expect([character(len=W) :: "     1       2       3       4       5       6       7       8       9      10", &
                " 0.500   1.000   1.500   2.000   2.500   3.000   3.500   4.000   4.500   5.000", "", &
                "    11      12", " 5.500   6.000"])

   call wrirn("NI", COUNTS, lda=2)
   call check_refused("from WRIRN. LDA = 2")
   call wrirn("NI", COUNTS, nca=4)
   call check_refused("A is 3 by 3")
   call dwrrrn("X", 3, 3, padded, 5, 3)
   call check_refused("from DWRRRN. ITRING = 3")
   call check_line_count(captured(2), 0, "a refused call prints no table")
   open (newunit=unit, status="scratch", form="unformatted", action="readwrite")
   call umach(-2, unit)
   call wrirn("NI", COUNTS)
   call check_refused("takes no formatted output")
   call finish()

contains

   !> IMSL's names for the arguments, and WRRRN's.
   subroutine wrirn_by_keywords()
      character(len=W), parameter :: CORNER(3) = [character(len=W) :: "     1    2", "1   50    0", "2    0   47"]
      character(len=W), parameter :: ROW(2) = [character(len=W) :: " 1   2", " 7   8"]
      call wrirn(" ", COUNTS, nrmat=2, ncmat=2)
      call expect(CORNER)
      call wrirn(title=" ", mat=COUNTS, nrmat=2, ncmat=2)
      call expect(CORNER)
      call wrirn(" ", mat=COUNTS(:2, :2))
      call expect(CORNER)
      call wrirn(title=" ", nrmat=2, ncmat=2, mat=COUNTS, ldmat=3, itring=0)
      call expect(CORNER)
      call wrirn(" ", 2, 2, COUNTS, ldmat=3, itring=0)
      call expect(CORNER)
      call wrirn(title=" ", a=COUNTS, nra=2, nca=2, lda=3)
      call expect(CORNER)
      call wrirn(" ", [7, 8], nrmat=1, ncmat=2, ldmat=1)
      call expect(ROW)
      call wrirn(" ", mat=[7, 8], ncmat=2)
      call expect(ROW)
      call wrirn(" ", a=[7, 8], nca=2)
      call expect(ROW)
   end subroutine wrirn_by_keywords

   subroutine expect(wanted)
      character(len=*), intent(in) :: wanted(:)
      call compare(captured(2), [repeat(" ", W), wanted])
   end subroutine expect

   subroutine compare(lines, wanted)
      character(len=*), intent(in) :: lines(:), wanted(:)
      integer :: j
      call check(size(lines) == size(wanted), "the number of lines from: "//trim(wanted(2)))
      do j = 1, min(size(lines), size(wanted))
         call check(lines(j) == wanted(j), "'"//trim(lines(j))//"' should be '"//trim(wanted(j))//"'")
      end do
   end subroutine compare

end program printing
