!> The sum of a kernel of radius 1 over the rows of an unscaled L2 index of one group, for m queries as in `discrim_votes`.
!> Under the normal kernel each term is divided by that of the query's `nearest` distance, so none underflows.
subroutine discrim_kernel_sums(handle, n, nvar, queries, m, options, numbers, shape_code, total_weight, nearest, sums, control, &
                               code, message)
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_knn_request, only: question_of, answer
   use discrim_search_types, only: question_type, kernel_for
   use discrim_shim, only: report, CONTROL_LENGTH
   use discrim_status, only: status_type, MESSAGE_LENGTH
   use discrim_vote_store, only: store_type
   implicit none (type, external)
   integer(int64), intent(in) :: handle, queries
   integer, intent(in) :: n, nvar, m, options(8), shape_code
   real(real64), intent(in) :: numbers(3), total_weight
   real(real64), intent(in), target :: nearest(m)
   real(real64), intent(inout), target :: sums(m, 1)
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(question_type) :: question
   type(store_type) :: store
   type(status_type) :: status

   question = question_of(options, numbers)
   question%kernel = kernel_for(shape_code, question%relative, n, total_weight)
   question%kernel%nearest => nearest
   store%votes => sums
   call answer(question, handle, nvar, queries, m, options, store, control, status)
   call report(status, code, message)
end subroutine discrim_kernel_sums
