python = import('python').find_installation(pure: false)
numpy_folders = run_command(
  python, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()

sources = files('shim.f90', 'index_shims.f90', 'knn_shims.f90', 'density_shim.f90', 'moments_shim.f90', 'analysis_shim.f90')
signatures = []
foreach precision, settings : precisions
  settings += {'BYTES': precision == 'single' ? 4 : 8}
  sources += configure_file(input: 'imsl_shims.f90.in', output: f'imsl_shims_@precision@.f90', configuration: settings)
  sources += configure_file(input: 'dscrm_shims.f90.in', output: f'dscrm_shims_@precision@.f90', configuration: settings)
  signatures += configure_file(input: 'imsl.pyf.in', output: f'imsl_@precision@.pyf', configuration: settings)
endforeach

wrapper = [
  custom_target(
    input: ['_fortran.pyf', signatures],
    output: '_fortranmodule.c',
    command: [python, '-m', 'numpy.f2py', '@INPUT0@', '--include-paths', '@OUTDIR@', '--build-dir', '@OUTDIR@', '--quiet'],
  ),
  import('fs').copyfile(numpy_folders[1] / 'fortranobject.c'),
]

python.extension_module(
  '_fortran', wrapper, sources,
  # As flags, because meson refuses an include folder by absolute path when it is a virtual environment's in the tree.
  c_args: ['-I' + numpy_folders[0], '-I' + numpy_folders[1]],
  dependencies: core,
  link_language: 'fortran',
  install: true,
  subdir: 'discrim/_core',
)
