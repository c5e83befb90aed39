!> The units that the library prints to, which UMACH reads and sets. All threads share them.
module discrim_imsl_units
   use, intrinsic :: iso_fortran_env, only: input_unit, output_unit, error_unit
   implicit none (type, external)
   private
   public :: units, FOR_OUTPUT, FOR_ERRORS

   integer, parameter :: FOR_OUTPUT = 2, FOR_ERRORS = 3
   integer :: units(3) = [input_unit, output_unit, error_unit]  !! indexed by UMACH's N

end module discrim_imsl_units
