!> Gives the size of a program's COMMON /WORKSP/. Nothing here uses that block, so there is nothing to do.
subroutine iwkin(n)
   implicit none (type, external)
   integer, intent(in) :: n
end subroutine iwkin
