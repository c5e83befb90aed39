!> Frees the analysis that Python's first call of DSCRM allocated.
subroutine discrim_free_analysis(handle)
   use, intrinsic :: iso_c_binding, only: c_ptr
   use, intrinsic :: iso_fortran_env, only: int64
   use discrim_analysis_handle, only: release
   use discrim_shim, only: pointer_at
   implicit none (type, external)
   integer(int64), intent(inout) :: handle(1)
   type(c_ptr) :: address
   address = pointer_at(handle(1))
   call release(address)
   handle = 0
end subroutine discrim_free_analysis
