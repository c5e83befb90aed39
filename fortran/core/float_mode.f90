!> The library computes in IEEE's default mode: rounding to nearest, subnormal numbers kept, no traps.
!>
!> A mode belongs to a thread, and OpenMP's threads are the caller's too. So these two calls enclose the work on
!> reals both in each routine that a boundary calls and in each parallel region. Pairs may nest.
!> The work must leave its results in arguments or arrays: one held in a local scalar may be computed after the pair.
module discrim_float_mode
   use, intrinsic :: iso_c_binding, only: c_int64_t
   implicit none (type, external)
   private
   public :: float_mode_type, set_default_mode, restore_mode

   !> One thread's settings and exception flags.
   type, bind(c) :: float_mode_type
      integer(c_int64_t) :: words(8)
   end type float_mode_type

   interface
      subroutine set_default_mode(callers) bind(c, name="discrim_set_default_mode")
         import :: float_mode_type
         implicit none (type, external)
         type(float_mode_type), intent(out) :: callers
      end subroutine set_default_mode

      subroutine restore_mode(callers) bind(c, name="discrim_restore_mode")
         import :: float_mode_type
         implicit none (type, external)
         type(float_mode_type), intent(in) :: callers
      end subroutine restore_mode
   end interface

end module discrim_float_mode
