!> As discrim.h declares it.
subroutine discrim_c_end_analysis(handle) bind(c, name="discrim_end_analysis")
   use, intrinsic :: iso_c_binding, only: c_ptr
   use discrim_analysis_handle, only: release
   implicit none (type, external)
   type(c_ptr), intent(inout), optional :: handle
   if (present(handle)) call release(handle)
end subroutine discrim_c_end_analysis
