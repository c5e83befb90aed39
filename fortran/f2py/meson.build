python = import('python').find_installation(pure: false)
numpy_folders = run_command(
  python, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()

wrapper = custom_target(
  input: '_fortran.pyf.src',
  output: ['_fortranmodule.c', 'fortranobject.c'],
  command: [python, files('wrap.py'), '@INPUT@', '@OUTDIR@'],
)

sources = files('shim.f90', 'knn_shims.f90')
foreach precision, settings : precisions
  sources += configure_file(input: 'imsl_shims.f90.in', output: f'imsl_shims_@precision@.f90', configuration: settings)
endforeach

python.extension_module(
  '_fortran', wrapper, sources,
  # As flags, because meson refuses an include folder by absolute path when it is a virtual environment's in the tree.
  c_args: ['-I' + numpy_folders[0], '-I' + numpy_folders[1]],
  dependencies: core,
  link_language: 'fortran',
  install: true,
  subdir: 'discrim/_core',
)
