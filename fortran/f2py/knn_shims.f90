! The search with Stata's rules for Python: weights, every measure, and ties that widen the set.

module discrim_vote_store
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_search_types, only: packet_type, receiver_type
   implicit none (type, external)
   private
   public :: store_type

   type, extends(receiver_type) :: store_type
      real(real64), pointer, contiguous :: votes(:, :) => null()     !! (queries, groups)
      real(real64), pointer, contiguous :: nearest(:, :) => null()   !! (queries, groups), if wanted
   contains
      procedure :: receive
   end type store_type

contains

   subroutine receive(self, packet)
      class(store_type), intent(in) :: self
      type(packet_type), intent(inout) :: packet
      integer :: group, lane
      do group = 1, size(self%votes, 2)
         do lane = 1, packet%used
            self%votes(packet%query(lane), group) = packet%votes(lane, group, 1)
         end do
         if (.not. associated(self%nearest)) cycle
         do lane = 1, packet%used
            self%nearest(packet%query(lane), group) = packet%nearest(lane, group)
         end do
      end do
   end subroutine receive

end module discrim_vote_store

module discrim_neighbour_store
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_search_types, only: packet_type, receiver_type
   implicit none (type, external)
   private
   public :: store_type

   type, extends(receiver_type) :: store_type
      integer, pointer, contiguous :: neighbour(:, :) => null()      !! (k, queries), from 0
      real(real64), pointer, contiguous :: distance(:, :) => null()  !! (k, queries)
   contains
      procedure :: receive
   end type store_type

contains

   subroutine receive(self, packet)
      class(store_type), intent(in) :: self
      type(packet_type), intent(inout) :: packet
      integer :: lane
      do lane = 1, packet%used
         self%neighbour(:, packet%query(lane)) = packet%neighbour(:, lane) - 1
         self%distance(:, packet%query(lane)) = packet%distance(:, lane)
      end do
   end subroutine receive

end module discrim_neighbour_store

module discrim_knn_request
   use, intrinsic :: iso_c_binding, only: c_f_pointer
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_execution, only: execution_type, planned
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_search, only: search_own_rows, search_new_rows
   use discrim_search_index, only: index_type
   use discrim_search_types, only: question_type, receiver_type
   use discrim_shim, only: requested, pointer_at, points_at, CONTROL_LENGTH
   use discrim_status, only: status_type
   implicit none (type, external)
   private
   public :: question_of, answer

contains

   !> `options` are: groups, k, counts, first, the flags leave_out, nearest and stretched, and whether the queries are single.
   !> `numbers` are: relative and absolute tolerance, and falloff.
   type(question_type) function question_of(options, numbers) result(question)
      integer, intent(in) :: options(8)
      real(real64), intent(in) :: numbers(3)
      question = question_type(groups=options(1), k=options(2), counts=options(3), leave_out=options(5) /= 0, &
                               nearest=options(6) /= 0, relative=numbers(1), absolute=numbers(2), falloff=numbers(3))
   end function question_of

   !> Searches for the m new queries at that address, or with first > 0 for the m rows of the index from `first` on.
   subroutine answer(question, handle, nvar, queries, m, options, store, control, status)
      type(question_type), intent(in) :: question
      integer(int64), intent(in) :: handle, queries
      integer, intent(in) :: nvar, m, options(8)
      class(receiver_type), intent(in) :: store
      integer, intent(inout), target :: control(CONTROL_LENGTH)
      type(status_type), intent(inout) :: status
      type(execution_type) :: run
      type(float_mode_type) :: callers
      type(index_type), pointer :: index

      call c_f_pointer(pointer_at(handle), index)
      run = planned(max(index%rows, m), nvar, requested(control))
      call set_default_mode(callers)
      if (options(4) > 0) then
         call search_own_rows(index, question, options(4), options(4) + m - 1, store, run, status)
      else
         call search_new_rows(index, question, points_at(queries, options(8), nvar, m), m, store, run, status)
      end if
      call restore_mode(callers)
   end subroutine answer

end module discrim_knn_request

!> The votes for m queries, as `discrim_knn_request` describes. An array that is not used is flagged off, and never read.
subroutine discrim_votes(handle, n, nvar, queries, m, options, numbers, stretch, votes, nearest, control, code, message)
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_knn_request, only: question_of, answer
   use discrim_search_types, only: question_type
   use discrim_shim, only: report, CONTROL_LENGTH
   use discrim_status, only: status_type, MESSAGE_LENGTH
   use discrim_vote_store, only: store_type
   implicit none (type, external)
   integer(int64), intent(in) :: handle, queries
   integer, intent(in) :: n, nvar, m, options(8)
   real(real64), intent(in) :: numbers(3)
   real(real64), intent(in), target :: stretch(nvar, *)
   real(real64), intent(inout), target :: votes(m, options(1)), nearest(m, *)
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(question_type) :: question
   type(store_type) :: store
   type(status_type) :: status

   question = question_of(options, numbers)
   if (options(7) /= 0) question%stretch => stretch(:, :n)
   store%votes => votes
   if (question%nearest) store%nearest => nearest(:, :question%groups)
   call answer(question, handle, nvar, queries, m, options, store, control, status)
   call report(status, code, message)
end subroutine discrim_votes

!> The votes of m of the index's rows at each k where their class may turn; see vote_turns.f90.
subroutine discrim_vote_turns_of(handle, n, nvar, queries, m, options, numbers, stretch, worth, costs, costed, threshold, &
                                 kept, key, votes, control, code, message)
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_knn_request, only: question_of, answer
   use discrim_search_types, only: question_type
   use discrim_shim, only: report, CONTROL_LENGTH
   use discrim_status, only: status_type, MESSAGE_LENGTH
   use discrim_vote_turns, only: turns_type
   implicit none (type, external)
   integer(int64), intent(in) :: handle, queries
   integer, intent(in) :: n, nvar, m, options(8)
   real(real64), intent(in) :: numbers(3), threshold
   real(real64), intent(in), target :: stretch(nvar, *), worth(options(1)), costs(options(1), *)
   integer, intent(in) :: costed  !! 0 if costs is not used
   integer, intent(inout), target :: kept(1)
   integer(int64), intent(inout), target :: key(m*options(3))
   real(real64), intent(inout), target :: votes(options(1), m*options(3))
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(question_type) :: question
   type(turns_type) :: turns
   type(status_type) :: status

   question = question_of(options, numbers)
   if (options(7) /= 0) question%stretch => stretch(:, :n)
   kept = 0
   turns = turns_type(worth=worth, threshold=threshold, kept=kept(1), key=key, votes=votes)
   if (costed /= 0) turns%costs => costs(:, :question%groups)
   call answer(question, handle, nvar, queries, m, options, turns, control, status)
   call report(status, code, message)
end subroutine discrim_vote_turns_of

!> The k nearest of the `rows` that were merged into the index, for m new queries or for all its own.
subroutine discrim_neighbours(handle, n, nvar, queries, m, options, numbers, place, rows, row_weight, weighted, neighbour, &
                              distance, control, code, message)
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_knn_request, only: question_of, answer
   use discrim_neighbour_store, only: store_type
   use discrim_search_types, only: copies_type, question_type
   use discrim_shim, only: report, CONTROL_LENGTH
   use discrim_status, only: status_type, out_of_memory, MESSAGE_LENGTH
   implicit none (type, external)
   integer(int64), intent(in) :: handle, queries
   integer, intent(in) :: n, nvar, m, options(8), rows
   real(real64), intent(in) :: numbers(3)
   integer, intent(in) :: place(rows)  !! of each row in the index, from 0
   real(real64), intent(in), target :: row_weight(*)
   integer, intent(in) :: weighted     !! 0 if row_weight is not used
   integer, intent(inout), target :: neighbour(options(2), m)
   real(real64), intent(inout), target :: distance(options(2), m)
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(copies_type), target :: copies
   type(question_type) :: question
   type(store_type) :: store
   type(status_type) :: status
   integer :: error, row

   allocate (copies%first(n), copies%next(rows), stat=error)
   if (error /= 0) then
      call out_of_memory(status, "finding identical rows")
   else
      copies%first = 0
      do row = rows, 1, -1
         copies%next(row) = copies%first(place(row) + 1)
         copies%first(place(row) + 1) = row
      end do
      if (weighted /= 0) copies%weight => row_weight(:rows)
      question = question_of(options, numbers)
      question%copies => copies
      store%neighbour => neighbour
      store%distance => distance
      call answer(question, handle, nvar, queries, m, options, store, control, status)
   end if
   call report(status, code, message)
end subroutine discrim_neighbours
