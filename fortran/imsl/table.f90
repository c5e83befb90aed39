!> Lays a matrix out as WRRRN and WRIRN do: one number format throughout, under a centred title, in blocks that fit the page.
module discrim_imsl_table
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_imsl_units, only: units, FOR_OUTPUT
   use discrim_status, only: status_type, failed, reject, text
   implicit none (type, external)
   private
   public :: print_table, print_line, rows_shown

   integer, parameter :: PAGE_WIDTH = 78, GAP = 2, SIGNIFICANT_DIGITS = 4
   !> The powers of ten between which a matrix is printed without exponents.
   integer, parameter :: LEAST_FIXED = -3, GREATEST_FIXED = 6

   type :: style_type
      logical :: integers
      character(len=16) :: form
      integer :: field  !! the width of a column: gap, sign and digits
      integer :: label  !! the width of the row numbers; 0 for none
   end type style_type

contains

   !> The first and last row that ITRING shows in a column. The rest need not be defined.
   pure function rows_shown(rows, column, itring) result(range)
      integer, intent(in) :: rows, column, itring
      integer :: range(2)
      range = [1, rows]
      if (itring > 0) range(2) = min(rows, column - itring + 1)
      if (itring < 0) range(1) = column - itring - 1
   end function rows_shown

   !> Entries that ITRING hides must be 0.
   subroutine print_table(title, a, integers, itring, status)
      character(len=*), intent(in) :: title
      real(real64), intent(in) :: a(:, :)
      logical, intent(in) :: integers
      integer, intent(in) :: itring
      type(status_type), intent(inout) :: status
      type(style_type) :: style
      integer :: margin, per_block, width, first, indent

      style = style_for(a, integers)
      margin = merge(style%label, -GAP, style%label > 0)
      per_block = (PAGE_WIDTH - margin)/style%field
      width = margin + min(per_block, size(a, 2))*style%field
      call print_line("", status)
      if (title /= "") call print_line(repeat(" ", max(width - len_trim(title) + 1, 0)/2)//title, status)
      if (size(a) == 0) return
      indent = max(min(len_trim(title), PAGE_WIDTH) - width, 0)/2
      do first = 1, size(a, 2), per_block
         if (first > 1) call print_line("", status)
         call print_block(a, first, min(first + per_block - 1, size(a, 2)), itring, style, indent, status)
      end do
   end subroutine print_table

   subroutine print_block(a, first, last, itring, style, indent, status)
      real(real64), intent(in) :: a(:, :)
      integer, intent(in) :: first, last, itring, indent
      type(style_type), intent(in) :: style
      type(status_type), intent(inout) :: status
      character(len=style%field) :: cells(first:last)
      integer :: shown(2), i, j

      if (size(a, 2) > 1) then
         do j = first, last
            cells(j) = flush_right(text(j), style%field)
         end do
         call put_row("")
      end if
      do i = 1, size(a, 1)
         do j = first, last
            shown = rows_shown(size(a, 1), j, itring)
            cells(j) = ""
            if (shown(1) <= i .and. i <= shown(2)) cells(j) = flush_right(entry_text(a(i, j), style), style%field)
         end do
         if (any(cells /= "")) call put_row(text(i))
      end do

   contains

      subroutine put_row(label)
         character(len=*), intent(in) :: label
         character(len=PAGE_WIDTH + GAP) :: line
         write (line, "(*(a))") flush_right(label, style%label), cells
         ! With no row numbers there is nothing for the first gap to separate.
         call print_line(repeat(" ", indent)//line(merge(1, GAP + 1, style%label > 0):), status)
      end subroutine put_row

   end subroutine print_block

   pure type(style_type) function style_for(a, integers) result(style)
      real(real64), intent(in) :: a(:, :)
      logical, intent(in) :: integers
      character(len=16) :: scientific
      real(real64) :: largest
      integer :: power, digits, i, j

      largest = 0
      do j = 1, size(a, 2)
         do i = 1, size(a, 1)
            largest = max(largest, magnitude(a(i, j)))
         end do
      end do
      ! The power of ten after rounding: 9.9996 prints as 10.00.
      write (scientific, "(es10.3e3)") largest
      read (scientific(7:10), "(i4)") power

      style%integers = integers
      if (integers) then
         style%form = "(i0)"
      else if (power < LEAST_FIXED .or. power > GREATEST_FIXED) then
         style%form = merge("(es24.3e2)", "(es24.3e3)", all(two_digit_exponent(magnitude(a))))
      else
         write (style%form, "(a, i0, a)") "(f24.", max(SIGNIFICANT_DIGITS - 1 - power, 1), ")"
      end if
      digits = len_trim(entry_text(largest, style))
      style%field = GAP + max(1 + digits, len_trim(text(size(a, 2))))
      style%label = merge(len_trim(text(size(a, 1))), 0, size(a, 1) > 1)
   end function style_for

   pure character(len=24) function entry_text(number, style)
      real(real64), intent(in) :: number
      type(style_type), intent(in) :: style
      if (number /= number) then
         entry_text = "NaN"
      else if (.not. finite(number)) then
         entry_text = merge("Inf ", "-Inf", number > 0)
      else if (style%integers) then
         write (entry_text, style%form) int(number, selected_int_kind(10))
      else
         write (entry_text, style%form) number
         if (verify(entry_text, " -+0.E") == 0) write (entry_text, style%form) 0.0  ! never -0.000
         entry_text = adjustl(entry_text)
      end if
   end function entry_text

   elemental logical function finite(number)
      real(real64), intent(in) :: number
      finite = abs(number) <= huge(number)
   end function finite

   !> 0 for a number that is not finite.
   elemental real(real64) function magnitude(number)
      real(real64), intent(in) :: number
      magnitude = merge(abs(number), 0.0_real64, finite(number))
   end function magnitude

   elemental logical function two_digit_exponent(amount)
      real(real64), intent(in) :: amount
      two_digit_exponent = amount == 0 .or. (amount >= 1e-99_real64 .and. amount < 9.999e99_real64)
   end function two_digit_exponent

   pure function flush_right(word, width) result(cell)
      character(len=*), intent(in) :: word
      integer, intent(in) :: width
      character(len=width) :: cell
      cell = word
      cell = adjustr(cell)
   end function flush_right

   subroutine print_line(line, status)
      character(len=*), intent(in) :: line
      type(status_type), intent(inout) :: status
      integer :: error
      if (failed(status)) return
      write (units(FOR_OUTPUT), "(a)", iostat=error) trim(line)
      if (error /= 0) then
         call reject(status, "Unit "//trim(text(units(FOR_OUTPUT)))//" takes no formatted output: open it for that, "// &
                     "or choose another with UMACH(-2, NUNIT).")
      end if
   end subroutine print_line

end module discrim_imsl_table
