!> The analysis in stages that each thread has under way. DSCRM's arguments have no room for it.
module discrim_imsl_open_analysis
   use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_loc, c_null_ptr, c_ptr
   use discrim_analysis, only: analysis_type, is_open
   use discrim_status, only: status_type, out_of_memory
   implicit none (type, external)
   private
   public :: take_analysis, put_back_analysis

   interface
      !> Stores an address for this thread, and returns the one before.
      type(c_ptr) function exchange(analysis) bind(c, name="discrim_exchange_analysis")
         import :: c_ptr
         implicit none (type, external)
         type(c_ptr), value :: analysis
      end function exchange
   end interface

contains

   !> This thread's analysis, or a new one that is not open.
   subroutine take_analysis(analysis, status)
      type(analysis_type), pointer, intent(out) :: analysis
      type(status_type), intent(inout) :: status
      type(c_ptr) :: kept
      integer :: error
      kept = exchange(c_null_ptr)
      if (c_associated(kept)) then
         call c_f_pointer(kept, analysis)
      else
         allocate (analysis, stat=error)
         if (error /= 0) call out_of_memory(status, "the analysis")
      end if
   end subroutine take_analysis

   !> One that is not open is freed, so a thread that ends its analyses leaves nothing behind.
   subroutine put_back_analysis(analysis)
      type(analysis_type), pointer, intent(inout) :: analysis
      type(c_ptr) :: none
      if (is_open(analysis)) then
         none = exchange(c_loc(analysis))
      else
         deallocate (analysis)
      end if
   end subroutine put_back_analysis

end module discrim_imsl_open_analysis
