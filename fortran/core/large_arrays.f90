!> What to do with a large array between allocating and filling it.
module discrim_large_arrays
   use, intrinsic :: iso_c_binding, only: c_int64_t, c_loc, c_ptr
   implicit none (type, external)
   private
   public :: prefer_huge_pages

   interface
      subroutine advise(array, bytes) bind(c, name="discrim_advise_huge_pages")
         import :: c_int64_t, c_ptr
         implicit none (type, external)
         type(c_ptr), value :: array
         integer(c_int64_t), value :: bytes
      end subroutine advise
   end interface

contains

   subroutine prefer_huge_pages(array, bits)
      type(*), intent(in), contiguous, target :: array(..)
      integer, intent(in) :: bits  !! of an element
      if (size(array, kind=c_int64_t) > 0) call advise(c_loc(array), size(array, kind=c_int64_t)*(bits/8))
   end subroutine prefer_huge_pages

end module discrim_large_arrays
