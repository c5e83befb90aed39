!> Frees the analysis that Python's first call of DSCRM allocated.
subroutine discrim_free_analysis(handle)
   use, intrinsic :: iso_c_binding, only: c_f_pointer
   use, intrinsic :: iso_fortran_env, only: int64
   use discrim_analysis, only: analysis_type
   use discrim_shim, only: pointer_at
   implicit none (type, external)
   integer(int64), intent(inout) :: handle(1)
   type(analysis_type), pointer :: analysis
   if (handle(1) == 0) return
   call c_f_pointer(pointer_at(handle(1)), analysis)
   deallocate (analysis)
   handle = 0
end subroutine discrim_free_analysis
