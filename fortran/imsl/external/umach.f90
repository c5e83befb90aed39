subroutine umach(n, nunit)
   use discrim_imsl_settings, only: get_or_set_unit => umach
   implicit none (type, external)
   integer, intent(in) :: n
   integer, intent(inout) :: nunit
   call get_or_set_unit(n, nunit)
end subroutine umach
