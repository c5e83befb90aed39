subroutine erset(iersvr, ipact, isact)
   use discrim_imsl_settings, only: set_actions => erset
   implicit none (type, external)
   integer, intent(in) :: iersvr, ipact, isact
   call set_actions(iersvr, ipact, isact)
end subroutine erset
