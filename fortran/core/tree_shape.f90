!> The shape of IMSL's k-d tree, which depends on the number of rows alone.
!>
!> Rows first..last split after their middle row. Node 1 is the root; node i has children 2i and 2i + 1.
module discrim_tree_shape
   implicit none (type, external)
   private
   public :: middle_row, node_rows, depth_for

contains

   pure integer function middle_row(first, last)
      integer, intent(in) :: first, last
      middle_row = first + (last - first)/2
   end function middle_row

   pure subroutine node_rows(rows, node, first, last)
      integer, intent(in) :: rows, node
      integer, intent(out) :: first, last
      integer :: bit, middle
      first = 1
      last = rows
      do bit = bit_size(node) - leadz(node) - 2, 0, -1
         middle = middle_row(first, last)
         first = merge(middle + 1, first, btest(node, bit))
         last = merge(last, middle, btest(node, bit))
      end do
   end subroutine node_rows

   !> The least depth at which no node holds more than `most` rows.
   pure integer function depth_for(rows, most) result(depth)
      integer, intent(in) :: rows, most
      depth = 0
      do while (shiftr(rows - 1, depth) >= most)
         depth = depth + 1
      end do
   end function depth_for

end module discrim_tree_shape
