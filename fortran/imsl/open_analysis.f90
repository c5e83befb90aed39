!> The analysis in stages that each thread has under way. DSCRM's arguments have no room for it.
module discrim_imsl_open_analysis
   use, intrinsic :: iso_c_binding, only: c_null_ptr, c_ptr
   use discrim_analysis, only: analysis_type
   use discrim_analysis_handle, only: take_up, put_down
   use discrim_status, only: status_type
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
      call take_up(exchange(c_null_ptr), analysis, status)
   end subroutine take_analysis

   subroutine put_back_analysis(analysis)
      type(analysis_type), pointer, intent(in) :: analysis
      type(c_ptr) :: handle, none
      handle = c_null_ptr
      call put_down(analysis, handle)
      none = exchange(handle)
   end subroutine put_back_analysis

end module discrim_imsl_open_analysis
