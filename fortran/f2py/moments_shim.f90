!> The sums of squares and products that lda and qda are fitted from. Python shares the rows among threads.
subroutine discrim_products(x, nvar, width, n, groups, group, root, roots, origin, products, control, code, message)
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_dispatch, only: kernels_type, kernels_for
   use discrim_execution, only: execution_type
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_shim, only: requested, report, CONTROL_LENGTH
   use discrim_status, only: status_type, MESSAGE_LENGTH
   implicit none (type, external)
   integer, intent(in) :: nvar, width, n, groups, roots, group(n)
   real(real64), intent(in) :: x(nvar, n), root(roots)
   real(real64), intent(inout) :: origin(nvar, groups), products(width, width, groups)
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(kernels_type) :: kernels
   type(execution_type) :: run
   type(float_mode_type) :: callers
   type(status_type) :: status

   run = requested(control)
   kernels = kernels_for(run)
   call set_default_mode(callers)
   call kernels%sum_products(nvar, width, n, groups, x, group, root, origin, products, run, status)
   call restore_mode(callers)
   call report(status, code, message)
end subroutine discrim_products
