!> Between DSCRM's stages each boundary holds the analysis by its address, which is null unless one is under way.
module discrim_analysis_handle
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_loc, c_null_ptr, c_ptr
   use discrim_analysis, only: analysis_type, is_open
   use discrim_status, only: status_type, out_of_memory
   implicit none (type, external)
   private
   public :: take_up, put_down, release

contains

   !> The handle's analysis, or a new one that is not yet open. Null if there is no room for that.
   subroutine take_up(handle, analysis, status)
      type(c_ptr), intent(in) :: handle
      type(analysis_type), pointer, intent(out) :: analysis
      type(status_type), intent(inout) :: status
      integer :: error
      if (c_associated(handle)) then
         call c_f_pointer(handle, analysis)
      else
         allocate (analysis, stat=error)
         if (error /= 0) nullify (analysis)
         if (error /= 0) call out_of_memory(status, "the analysis")
      end if
   end subroutine take_up

   !> One that is not open is freed, so a caller that ends its analyses leaves nothing behind.
   subroutine put_down(analysis, handle)
      type(analysis_type), pointer, intent(in) :: analysis
      type(c_ptr), intent(inout) :: handle
      if (.not. associated(analysis)) return
      handle = c_loc(analysis)
      if (.not. is_open(analysis)) call release(handle)
   end subroutine put_down

   subroutine release(handle)
      type(c_ptr), intent(inout) :: handle
      type(analysis_type), pointer :: analysis
      if (.not. c_associated(handle)) return
      call c_f_pointer(handle, analysis)
      deallocate (analysis)
      handle = c_null_ptr
   end subroutine release

end module discrim_analysis_handle
