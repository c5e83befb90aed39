project(
  'discrim',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.4',
  default_options: ['buildtype=release', 'libdir=lib'],
)

if not add_languages('c', 'fortran', native: false, required: false)
  error('''discrim is built with a Fortran and a C compiler. Install them and try again:
    sudo apt-get install gfortran    (Debian, Ubuntu)
    sudo dnf install gcc-gfortran    (Fedora, Red Hat)
Or install a wheel that `make wheel` built on another machine; it needs no compiler.''')
endif
fortran = meson.get_compiler('fortran')
fs = import('fs')

# Meson's probes pass an option that Flang refuses, so they all fail. Its flags are given unprobed.
is_flang = fortran.get_id() == 'llvm-flang'
if is_flang and get_option('openmp').enabled()
  openmp = declare_dependency(compile_args: '-fopenmp', link_args: '-fopenmp')
else
  openmp = dependency('openmp', language: 'fortran', required: get_option('openmp'))
endif

if is_flang and fortran.version().version_compare('<20')
  add_project_arguments('-mmlir', '-allow-assumed-rank', language: 'fortran')
endif

# Locals live on the stack even without OpenMP, so that callers may use their own threads.
add_project_arguments(fortran.get_supported_arguments('-frecursive'), language: 'fortran')

# gfortran cannot see that a failed ALLOCATE of several arrays ends the call, and warns about each of them.
add_project_arguments(fortran.get_supported_arguments('-Wno-maybe-uninitialized'), language: 'fortran')

if not openmp.found()  # the thread count is then passed and never used
  add_project_arguments(fortran.get_supported_arguments('-Wno-unused-dummy-argument'), language: 'fortran')
endif

# Each `.f90.in` template at the IMSL boundary is written out once for each of these.
precisions = {
  'single': {'PRECISION': 'single', 'KIND': 'real32', 'D': '', 'S': 's'},
  'double': {'PRECISION': 'double', 'KIND': 'real64', 'D': 'd', 'S': 'd'},
}

subdir('fortran/core')
if get_option('python')
  subdir('fortran/f2py')
  subdir('python')
else
  subdir('fortran/c')
  subdir('fortran/imsl')
  subdir('fortran/c/cmake')
  discrim_for_c = declare_dependency(link_with: shared_discrim, include_directories: 'fortran/c',
                                     dependencies: meson.get_compiler('c').find_library('m', required: false))
  subdir('examples')
  subdir('tests/fortran')
  subdir('tests/c')
  subdir('tests/platforms')
  executable('nghbr_call', 'benchmarks/nghbr_call.f90', dependencies: discrim, build_by_default: false)
endif
