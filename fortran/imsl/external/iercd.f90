integer function iercd()
   use discrim_imsl_settings, only: latest_code => iercd
   implicit none (type, external)
   iercd = latest_code()
end function iercd
