!> The interfaces of the calls that size IMSL's workspace.
module discrim_imsl_workspace
   implicit none (type, external)
   private
   public :: iwkin, iwkcin

   interface
      subroutine iwkin(n)
         implicit none (type, external)
         integer, intent(in) :: n
      end subroutine iwkin

      subroutine iwkcin(n, length)
         implicit none (type, external)
         integer, intent(in) :: n, length
      end subroutine iwkcin
   end interface

end module discrim_imsl_workspace
