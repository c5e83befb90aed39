!> IWKIN's twin for character workspace, of which none is used either.
subroutine iwkcin(n, length)
   implicit none (type, external)
   integer, intent(in) :: n, length
end subroutine iwkcin
