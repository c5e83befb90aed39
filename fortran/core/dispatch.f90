!> The one place where a vector level is chosen. The drivers reach the kernels only through it.
module discrim_dispatch
   use, intrinsic :: iso_c_binding, only: c_int
   use discrim_execution, only: execution_type, LEVEL_V3, LEVEL_V4
   use discrim_leaves_baseline, only: leaf_baseline => complete_leaf
   use discrim_leaves_v3, only: leaf_v3 => complete_leaf
   use discrim_leaves_v4, only: leaf_v4 => complete_leaf
   use discrim_moments_baseline, only: sum_baseline => sum_products
   use discrim_moments_v3, only: sum_v3 => sum_products
   use discrim_moments_v4, only: sum_v4 => sum_products
   use discrim_projection_baseline, only: project_baseline => project, lengths_baseline => squared_lengths
   use discrim_projection_v3, only: project_v3 => project, lengths_v3 => squared_lengths
   use discrim_projection_v4, only: project_v4 => project, lengths_v4 => squared_lengths
   use discrim_search_split_baseline, only: rows_baseline => split_rows
   use discrim_search_split_v3, only: rows_v3 => split_rows
   use discrim_search_split_v4, only: rows_v4 => split_rows
   use discrim_shortlist_baseline, only: absorb_baseline => absorb, count_baseline => count_votes
   use discrim_shortlist_v3, only: absorb_v3 => absorb, count_v3 => count_votes
   use discrim_shortlist_v4, only: absorb_v4 => absorb, count_v4 => count_votes
   use discrim_traversal_baseline, only: search_baseline => search_packets
   use discrim_traversal_v3, only: search_v3 => search_packets
   use discrim_traversal_v4, only: search_v4 => search_packets
   use discrim_tree_split_double_baseline, only: split_d_baseline => split_node, subtree_d_baseline => sort_subtree
   use discrim_tree_split_double_v3, only: split_d_v3 => split_node, subtree_d_v3 => sort_subtree
   use discrim_tree_split_double_v4, only: split_d_v4 => split_node, subtree_d_v4 => sort_subtree
   use discrim_tree_split_single_baseline, only: split_s_baseline => split_node, subtree_s_baseline => sort_subtree
   use discrim_tree_split_single_v3, only: split_s_v3 => split_node, subtree_s_v3 => sort_subtree
   use discrim_tree_split_single_v4, only: split_s_v4 => split_node, subtree_s_v4 => sort_subtree
   implicit none (type, external)
   private
   public :: kernels_type, kernels_for

   type :: kernels_type
      procedure(split_s_baseline), pointer, nopass :: split_node_single => null()
      procedure(subtree_s_baseline), pointer, nopass :: sort_subtree_single => null()
      procedure(split_d_baseline), pointer, nopass :: split_node_double => null()
      procedure(subtree_d_baseline), pointer, nopass :: sort_subtree_double => null()
      procedure(rows_baseline), pointer, nopass :: split_rows => null()
      procedure(leaf_baseline), pointer, nopass :: complete_leaf => null()
      procedure(search_baseline), pointer, nopass :: search_packets => null()
      procedure(absorb_baseline), pointer, nopass :: absorb => null()
      procedure(count_baseline), pointer, nopass :: count_votes => null()
      procedure(sum_baseline), pointer, nopass :: sum_products => null()
      procedure(project_baseline), pointer, nopass :: project => null()
      procedure(lengths_baseline), pointer, nopass :: squared_lengths => null()
   end type kernels_type

   interface
      integer(c_int) function cpu_level() bind(c, name="discrim_cpu_level")
         import :: c_int
         implicit none (type, external)
      end function cpu_level
   end interface

contains

   !> Those of the widest level that both the call and the processor allow.
   type(kernels_type) function kernels_for(run) result(kernels)
      type(execution_type), intent(in) :: run
      select case (min(run%level, cpu_level()))
      case (LEVEL_V4)
         kernels = kernels_type(split_s_v4, subtree_s_v4, split_d_v4, subtree_d_v4, &
                                rows_v4, leaf_v4, search_v4, absorb_v4, count_v4, sum_v4, project_v4, lengths_v4)
      case (LEVEL_V3)
         kernels = kernels_type(split_s_v3, subtree_s_v3, split_d_v3, subtree_d_v3, &
                                rows_v3, leaf_v3, search_v3, absorb_v3, count_v3, sum_v3, project_v3, lengths_v3)
      case default
         kernels = kernels_type(split_s_baseline, subtree_s_baseline, split_d_baseline, subtree_d_baseline, &
                                rows_baseline, leaf_baseline, search_baseline, absorb_baseline, count_baseline, sum_baseline, &
                                project_baseline, lengths_baseline)
      end select
   end function kernels_for

end module discrim_dispatch
