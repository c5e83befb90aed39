!> The shape of IMSL's k-d tree, which depends on the number of rows alone.
!>
!> Rows first..last split after their middle row. Node 1 is the root; node i has children 2i and 2i + 1.
module discrim_tree_shape
   implicit none (type, external)
   private
   public :: middle_row, node_rows, node_of_row, depth_for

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

   pure integer function node_of_row(rows, depth, row) result(node)
      integer, intent(in) :: rows, depth, row
      integer :: first, last, middle, step
      first = 1
      last = rows
      node = 1
      do step = 1, depth
         middle = middle_row(first, last)
         node = 2*node + merge(1, 0, row > middle)
         first = merge(middle + 1, first, row > middle)
         last = merge(last, middle, row > middle)
      end do
   end function node_of_row

   !> The least depth at which no node holds more than `most` rows.
   pure integer function depth_for(rows, most) result(depth)
      integer, intent(in) :: rows, most
      depth = 0
      do while (shiftr(rows - 1, depth) >= most)
         depth = depth + 1
      end do
   end function depth_for

end module discrim_tree_shape
