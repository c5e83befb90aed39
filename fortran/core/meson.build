# How each Minkowski metric adds one difference to a running total: the one definition of a distance.
folds = {
  'l2': 'total + difference*difference',
  'l1': 'total + abs(difference)',
  'linf': 'max(total, abs(difference))',
}

# The kernels are compiled once for each vector level, and dispatch.f90 picks one at run time.
# On other architectures the three are the same code. So they are on Windows, where GCC spills AVX registers to a stack
# that is aligned to 16 bytes only (GCC bug 54412).
has_levels = host_machine.cpu_family() == 'x86_64' and host_machine.system() not in ['windows', 'cygwin']
levels = {'baseline': [], 'v3': [], 'v4': []}
if has_levels and is_flang
  levels += {'v3': ['-march=x86-64-v3'], 'v4': ['-march=x86-64-v4']}
elif has_levels
  # Before version 11, GCC knows a level only by the first processor that had it.
  levels += {
    'v3': fortran.first_supported_argument('-march=x86-64-v3', '-march=haswell'),
    'v4': fortran.first_supported_argument('-march=x86-64-v4', '-march=skylake-avx512')
          + fortran.get_supported_arguments('-mprefer-vector-width=512'),
  }
endif

# The last three keep gfortran from rewriting a loop into one that it can no longer vectorise.
tuned = fortran.get_supported_arguments('-fno-semantic-interposition', '-fno-trapping-math', '-fno-loop-unroll-and-jam',
                                        '-fno-tree-loop-distribute-patterns', '-fno-thread-jumps')
# Not for the foundation: gfortran 12 would also compile its `!$` lines, which need OpenMP's library.
simd = fortran.get_supported_arguments('-fopenmp-simd')
exact = tuned + fortran.get_supported_arguments('-ffp-contract=off')
fused = tuned + fortran.get_supported_arguments('-ffp-contract=fast')
if is_flang
  exact = ['-ffp-contract=off']
endif

foundation = static_library(
  'discrim_foundation',
  'cpu_level.c', 'float_registers.c', 'float_mode.f90', 'status.f90', 'execution.f90', 'metrics.f90', 'tree_shape.f90',
  'matrix_layout.f90', 'power_distance.f90', 'points.f90', 'search_types.f90', 'search_index.f90',
  'huge_pages.c', 'large_arrays.f90', 'shortlist_storage.f90',
  'neighbour_heap.f90', 'distance_votes.f90', 'listing.f90',
  openmp.found() ? 'thread_trial.c' : [],
  fortran_args: exact, dependencies: openmp, pic: true,
)
core_libraries = [foundation]

foreach level, flags : levels
  settings = {'LEVEL': level, 'SIMD_LANES': level == 'v4' ? 16 : 4}
  c_flags = meson.get_compiler('c').get_supported_arguments(flags)
  sources = []
  foreach name : ['filter.f90', 'sieve.c', 'moments.f90', 'projection.f90']  # none measures a neighbour, so they may fuse
    sources += configure_file(input: f'kernels/@name@.in', output: name.replace('.', f'_@level@.'), configuration: settings)
  endforeach
  products = static_library(f'discrim_products_@level@', sources, fortran_args: fused + simd + flags, c_args: c_flags,
                            link_with: foundation, pic: true)
  sources = []
  foreach metric, fold : folds
    sources += configure_file(input: 'kernels/minkowski.f90.in', output: f'@metric@_@level@.f90',
                              configuration: settings + {'METRIC': metric, 'FOLD': fold})
  endforeach
  foreach precision, kinds : precisions
    foreach name : ['selection', 'tree_split']
      sources += configure_file(input: f'kernels/@name@.f90.in', output: f'@name@_@precision@_@level@.f90',
                                configuration: settings + kinds)
    endforeach
  endforeach
  foreach name : ['search_split', 'leaves', 'binary', 'distances', 'kth_smallest', 'every_k', 'densities',
                  'shortlist', 'leaf_scan', 'traversal']
    sources += configure_file(input: f'kernels/@name@.f90.in', output: f'@name@_@level@.f90', configuration: settings)
  endforeach
  core_libraries += [
    products,
    static_library(f'discrim_kernels_@level@', sources, fortran_args: exact + simd + flags,
                   link_with: [foundation, products], pic: true),
  ]
endforeach

sources = files('dispatch.f90', 'index_build.f90', 'query_queue.f90', 'search.f90', 'distinct_rows.f90',
                'vote_turns.f90', 'argument_checks.f90', 'group_sums.f90', 'whitening.f90', 'chi_squared.f90',
                'gaussian_rule.f90', 'evidence.f90', 'analysis.f90', 'analysis_handle.f90', 'canonical.f90')
foreach precision, settings : precisions
  foreach metric, fold : folds
    settings += {'FOLD_' + metric.to_upper(): fold}
  endforeach
  foreach name : ['matrix', 'tree_sort', 'quadt', 'vote', 'groups', 'nnbrd', 'nghbr',
                  'observations', 'summing_pass', 'classifying_pass', 'dscrm', 'dmscr']
    sources += configure_file(input: f'@name@.f90.in', output: f'@name@_@precision@.f90', configuration: settings)
  endforeach
endforeach
core_libraries += static_library('discrim_drivers', sources, fortran_args: exact + simd, link_with: core_libraries,
                                 dependencies: openmp, pic: true)

module_folders = []
foreach library : core_libraries
  module_folders += library.private_dir_include()
endforeach
core = declare_dependency(link_whole: core_libraries, include_directories: module_folders, dependencies: openmp)
