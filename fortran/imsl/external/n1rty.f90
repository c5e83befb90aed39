integer function n1rty(iopt)
   use discrim_imsl_settings, only: latest_type => n1rty
   implicit none (type, external)
   integer, intent(in) :: iopt
   n1rty = latest_type(iopt)
end function n1rty
