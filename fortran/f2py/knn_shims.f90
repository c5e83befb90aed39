! The search with Stata's rules for Python: weights, every measure, and ties that widen the set.

module discrim_vote_store
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_search_types, only: packet_type, receiver_type
   implicit none (type, external)
   private
   public :: store_type

   type, extends(receiver_type) :: store_type
      integer :: skip = 0                                            !! query i goes to row i - skip
      real(real64), pointer, contiguous :: votes(:, :, :) => null()  !! (queries, groups, counts)
      real(real64), pointer, contiguous :: nearest(:, :) => null()   !! (queries, groups), if wanted
   contains
      procedure :: receive
   end type store_type

contains

   subroutine receive(self, packet)
      class(store_type), intent(in) :: self
      type(packet_type), intent(inout) :: packet
      integer :: slot, group, lane
      do group = 1, size(self%votes, 2)
         do slot = 1, size(self%votes, 3)
            do lane = 1, packet%used
               self%votes(packet%query(lane) - self%skip, group, slot) = packet%votes(lane, group, slot)
            end do
         end do
         if (.not. associated(self%nearest)) cycle
         do lane = 1, packet%used
            self%nearest(packet%query(lane) - self%skip, group) = packet%nearest(lane, group)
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
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_execution, only: execution_type, planned
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_metrics, only: metric_type
   use discrim_search, only: search_own_rows, search_new_rows
   use discrim_search_index, only: index_type, complete_index
   use discrim_search_types, only: question_type, receiver_type
   use discrim_shim, only: requested, CONTROL_LENGTH
   use discrim_status, only: status_type, failed
   implicit none (type, external)
   private
   public :: question_of, answer

contains

   !> `options` are: metric, bits, groups, k, counts, first, and the four flags weighted, leave_out, nearest,
   !> stretched. `numbers` are: scale, exponent, relative and absolute tolerance, falloff.
   type(question_type) function question_of(options, numbers) result(question)
      integer, intent(in) :: options(10)
      real(real64), intent(in) :: numbers(5)
      question = question_type(metric_type(options(1), exponent=numbers(2), bits=options(2)), groups=options(3), &
                               k=options(4), counts=options(5), leave_out=options(8) /= 0, nearest=options(9) /= 0, &
                               relative=numbers(3), absolute=numbers(4), falloff=numbers(5))
   end function question_of

   !> Searches for m new queries, or with first > 0 for the m points from `first` on.
   subroutine answer(question, points, n, nvar, group, weight, queries, m, options, numbers, store, control, status)
      type(question_type), intent(in) :: question
      integer, intent(in) :: n, nvar, m, options(10)
      real(real64), intent(in), target :: points(nvar, n), weight(*)
      integer, intent(in), target :: group(n)
      real(real64), intent(inout) :: queries(nvar, *)
      real(real64), intent(in) :: numbers(5)
      class(receiver_type), intent(in) :: store
      integer, intent(inout), target :: control(CONTROL_LENGTH)
      type(status_type), intent(inout) :: status
      type(execution_type) :: run
      type(float_mode_type) :: callers
      type(index_type) :: index
      integer :: first

      first = options(6)
      index%points => points
      index%group => group
      index%scale = numbers(1)
      if (options(7) /= 0) index%weight => weight(:n)

      run = planned(max(n, m), nvar, requested(control))
      call set_default_mode(callers)
      call complete_index(index, question%metric, run, status)
      if (.not. failed(status)) then
         if (first > 0) then
            call search_own_rows(index, question, first, first + m - 1, store, run, status)
         else
            call search_new_rows(index, question, queries(:, :m), store, run, status)
         end if
      end if
      call restore_mode(callers)
   end subroutine answer

end module discrim_knn_request

!> Merges identical rows of a group and sorts the `distinct` ones into a tree, at the start of `points`.
subroutine discrim_arrange(x, by_rows, n, nvar, group, points, place, source_row, distinct, factor, control, code, message)
   use, intrinsic :: iso_fortran_env, only: int64, real64
   use discrim_distinct_rows, only: merge_rows
   use discrim_execution, only: execution_type, planned
   use discrim_float_mode, only: float_mode_type, set_default_mode, restore_mode
   use discrim_matrix_double, only: read_columns
   use discrim_matrix_layout, only: column_major
   use discrim_search_index, only: scale_points, MIN_LEAF_ROWS
   use discrim_shim, only: requested, layout_of, report, CONTROL_LENGTH
   use discrim_status, only: status_type, failed, out_of_memory, MESSAGE_LENGTH
   use discrim_tree_sort, only: tree_type, sort_rows
   implicit none (type, external)
   integer, intent(in) :: by_rows, n, nvar, group(n)
   real(real64), intent(in) :: x(*)
   real(real64), intent(inout) :: points(nvar, n)
   integer, intent(inout) :: place(n)       !! of each row among the points, from 0
   integer, intent(inout) :: source_row(n)  !! of each point, from 0
   integer, intent(out) :: distinct
   real(real64), intent(out) :: factor      !! by which the points are scaled
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(execution_type) :: run
   type(float_mode_type) :: callers
   type(status_type) :: status

   distinct = 0
   factor = 1
   run = planned(n, nvar, requested(control))
   call set_default_mode(callers)
   call arrange()
   call restore_mode(callers)
   call report(status, code, message)

contains

   subroutine arrange()
      type(tree_type) :: tree
      integer, allocatable :: columns(:), first_row(:)
      real(real64) :: largest
      integer :: error, i

      allocate (columns(nvar), first_row(n), stat=error)
      if (error /= 0) then
         call out_of_memory(status, "finding identical rows")
         return
      end if
      do i = 1, nvar
         columns(i) = i
      end do
      call read_columns(x, layout_of(by_rows, n, nvar), 0, n, columns, points, column_major(n), largest, run, status)
      if (failed(status)) return
      call merge_rows(n, nvar, points, group, run, distinct, place, first_row, status)
      if (failed(status)) return
      if (distinct < n) call keep_rows(points, first_row(:distinct))
      call sort_rows(distinct, nvar, points, MIN_LEAF_ROWS/2, run, tree, status)
      if (failed(status)) return
      call scale_points(points(:, :distinct), largest, factor)

      !$omp parallel num_threads(run%threads)
      !$omp do
      do i = 1, distinct
         source_row(i) = first_row(tree%order(i)) - 1
         first_row(tree%order(i)) = i - 1
      end do
      !$omp do
      do i = 1, n
         place(i) = first_row(place(i))
      end do
      !$omp end parallel
   end subroutine arrange

   !> Shrinks n rows by nvar columns to the rising rows `kept`, in place.
   subroutine keep_rows(values, kept)
      real(real64), intent(inout) :: values(int(n, int64)*nvar)
      integer, intent(in) :: kept(:)
      integer(int64) :: j
      integer :: i
      do j = 0, nvar - 1
         do i = 1, size(kept)
            values(j*size(kept) + i) = values(j*n + kept(i))
         end do
      end do
   end subroutine keep_rows

end subroutine discrim_arrange

!> The votes for m queries, as `discrim_knn_request` describes. An array that is not used is flagged off, and never read.
subroutine discrim_votes(points, n, nvar, group, weight, queries, m, options, numbers, stretch, votes, nearest, control, &
                         code, message)
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_knn_request, only: question_of, answer
   use discrim_search_types, only: question_type
   use discrim_shim, only: report, CONTROL_LENGTH
   use discrim_status, only: status_type, MESSAGE_LENGTH
   use discrim_vote_store, only: store_type
   implicit none (type, external)
   integer, intent(in) :: n, nvar, m, group(n), options(10)
   real(real64), intent(in) :: points(nvar, n), weight(*), numbers(5)
   real(real64), intent(inout) :: queries(nvar, *)
   real(real64), intent(in), target :: stretch(nvar, *)
   real(real64), intent(inout), target :: votes(m, options(3), options(5)), nearest(m, *)
   integer, intent(inout), target :: control(CONTROL_LENGTH)
   integer, intent(out) :: code
   character(len=MESSAGE_LENGTH), intent(out) :: message
   type(question_type) :: question
   type(store_type) :: store
   type(status_type) :: status

   question = question_of(options, numbers)
   if (options(10) /= 0) question%stretch => stretch(:, :n)
   store%votes => votes
   store%skip = max(options(6) - 1, 0)
   if (question%nearest) store%nearest => nearest(:, :question%groups)
   call answer(question, points, n, nvar, group, weight, queries, m, options, numbers, store, control, status)
   call report(status, code, message)
end subroutine discrim_votes

!> The k nearest of the `rows` that were arranged into the points, for m new queries or for all the points.
subroutine discrim_neighbours(points, n, nvar, group, weight, queries, m, options, numbers, place, rows, row_weight, &
                              weighted, neighbour, distance, control, code, message)
   use, intrinsic :: iso_fortran_env, only: real64
   use discrim_knn_request, only: question_of, answer
   use discrim_neighbour_store, only: store_type
   use discrim_search_types, only: copies_type, question_type
   use discrim_shim, only: report, CONTROL_LENGTH
   use discrim_status, only: status_type, out_of_memory, MESSAGE_LENGTH
   implicit none (type, external)
   integer, intent(in) :: n, nvar, m, group(n), options(10), rows
   real(real64), intent(in) :: points(nvar, n), weight(*), numbers(5)
   real(real64), intent(inout) :: queries(nvar, *)
   integer, intent(in) :: place(rows)  !! of each row among the points, from 0
   real(real64), intent(in), target :: row_weight(*)
   integer, intent(in) :: weighted     !! 0 if row_weight is not used
   integer, intent(inout), target :: neighbour(options(4), m)
   real(real64), intent(inout), target :: distance(options(4), m)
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
      call answer(question, points, n, nvar, group, weight, queries, m, options, numbers, store, control, status)
   end if
   call report(status, code, message)
end subroutine discrim_neighbours
