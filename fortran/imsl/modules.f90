! The modules that callers name. Each only gathers names; generics of the same name merge.

module nnbrd_int
   use discrim_imsl_nnbrd_single, only: nnbrd, s_nnbrd
   use discrim_imsl_nnbrd_double, only: nnbrd, d_nnbrd
   implicit none (type, external)
   public
end module nnbrd_int

module quadt_int
   use discrim_imsl_quadt_single, only: quadt, s_quadt
   use discrim_imsl_quadt_double, only: quadt, d_quadt
   implicit none (type, external)
   public
end module quadt_int

module nghbr_int
   use discrim_imsl_nghbr_single, only: nghbr, s_nghbr
   use discrim_imsl_nghbr_double, only: nghbr, d_nghbr
   implicit none (type, external)
   public
end module nghbr_int

module dscrm_int
   use discrim_imsl_dscrm_single, only: dscrm, s_dscrm
   use discrim_imsl_dscrm_double, only: dscrm, d_dscrm
   implicit none (type, external)
   public
end module dscrm_int

module dmscr_int
   use discrim_imsl_dmscr_single, only: dmscr, s_dmscr
   use discrim_imsl_dmscr_double, only: dmscr, d_dmscr
   implicit none (type, external)
   public
end module dmscr_int

module gdata_int
   use discrim_imsl_gdata_single, only: gdata, s_gdata
   use discrim_imsl_gdata_double, only: gdata, d_gdata
   implicit none (type, external)
   public
end module gdata_int

module wrrrn_int
   use discrim_imsl_wrrrn, only: wrrrn, s_wrrrn
   use discrim_imsl_dwrrrn, only: wrrrn, d_wrrrn
   implicit none (type, external)
   public
end module wrrrn_int

module wrirn_int
   use discrim_imsl_wrirn_keywords, only: wrirn, s_wrirn
   implicit none (type, external)
   public
end module wrirn_int

module dmach_int
   use discrim_imsl_machine_double, only: dmach => d_amach
   implicit none (type, external)
   public
end module dmach_int

module amach_int
   use discrim_imsl_machine_single, only: s_amach, amach => s_amach
   use discrim_imsl_machine_double, only: d_amach, dmach => d_amach
   implicit none (type, external)
   public
end module amach_int

module ifnan_int
   use discrim_imsl_machine_single, only: ifnan, s_ifnan
   use discrim_imsl_machine_double, only: ifnan, d_ifnan
   implicit none (type, external)
   public
end module ifnan_int

module erset_int
   use discrim_imsl_settings, only: erset
   implicit none (type, external)
   public
end module erset_int

module iercd_int
   use discrim_imsl_settings, only: iercd
   implicit none (type, external)
   public
end module iercd_int

module n1rty_int
   use discrim_imsl_settings, only: n1rty
   implicit none (type, external)
   public
end module n1rty_int

module umach_int
   use discrim_imsl_settings, only: umach
   implicit none (type, external)
   public
end module umach_int

module iwkin_int
   use discrim_imsl_workspace, only: iwkin
   implicit none (type, external)
   public
end module iwkin_int

module iwkcin_int
   use discrim_imsl_workspace, only: iwkcin
   implicit none (type, external)
   public
end module iwkcin_int

module imsl_libraries
   use discrim_imsl_nnbrd_single, only: nnbrd, s_nnbrd, n2brd
   use discrim_imsl_nnbrd_double, only: nnbrd, d_nnbrd, n2brd, dnnbrd, dn2brd
   use discrim_imsl_quadt_single, only: quadt, s_quadt, q2adt
   use discrim_imsl_quadt_double, only: quadt, d_quadt, q2adt, dquadt, dq2adt
   use discrim_imsl_nghbr_single, only: nghbr, s_nghbr, n2hbr
   use discrim_imsl_nghbr_double, only: nghbr, d_nghbr, n2hbr, dnghbr, dn2hbr
   use discrim_imsl_dscrm_single, only: dscrm, s_dscrm, d2crm
   use discrim_imsl_dscrm_double, only: dscrm, d_dscrm, d2crm, ddscrm, dd2crm
   use discrim_imsl_dmscr_single, only: dmscr, s_dmscr, d2scr
   use discrim_imsl_dmscr_double, only: dmscr, d_dmscr, d2scr, ddmscr, dd2scr
   use discrim_imsl_gdata_single, only: gdata, s_gdata
   use discrim_imsl_gdata_double, only: gdata, d_gdata, dgdata => load_data
   use discrim_imsl_wrrrn, only: wrrrn, s_wrrrn
   use discrim_imsl_dwrrrn, only: wrrrn, d_wrrrn, dwrrrn => write_matrix
   use discrim_imsl_wrirn_keywords, only: wrirn, s_wrirn
   use discrim_imsl_machine_single, only: ifnan, s_ifnan, s_amach, amach => s_amach
   use discrim_imsl_machine_double, only: ifnan, d_ifnan, difnan => d_ifnan, d_amach, dmach => d_amach
   use discrim_imsl_settings, only: erset, iercd, n1rty, umach
   use discrim_imsl_workspace, only: iwkin, iwkcin
   implicit none (type, external)
   public
end module imsl_libraries

!> This and the rest are older names, mostly for calls in Fortran 77 order, which the same generics take.
module numerical_libraries
   use imsl_libraries
   implicit none (type, external)
   public
end module numerical_libraries

module imsl
   use imsl_libraries
   implicit none (type, external)
   public
end module imsl

module msimslsd
   use imsl_libraries
   implicit none (type, external)
   public
end module msimslsd

module msimslss
   use imsl_libraries
   implicit none (type, external)
   public
end module msimslss

module msimslmd
   use imsl_libraries
   implicit none (type, external)
   public
end module msimslmd

module msimslms
   use imsl_libraries
   implicit none (type, external)
   public
end module msimslms

module msimsl
   use imsl_libraries
   implicit none (type, external)
   public
end module msimsl

module imslf90
   use imsl_libraries
   implicit none (type, external)
   public
end module imslf90
