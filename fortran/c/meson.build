# The C interface is part of libdiscrim.
c_interface = files('boundary.f90', 'end_analysis.f90')
foreach precision, settings : precisions
  settings += {'C_KIND': precision == 'single' ? 'c_float' : 'c_double'}
  foreach name : ['by_rows', 'neighbours', 'dscrm']
    c_interface += configure_file(input: f'@name@.f90.in', output: f'c_@name@_@precision@.f90', configuration: settings)
  endforeach
endforeach
install_headers('discrim.h', subdir: 'discrim')

# What a C compiler must add to the static library, and a Fortran compiler adds by itself.
fortran_runtime = []
if fortran.get_id() == 'gcc'
  foreach name : ['gfortran', 'quadmath']  # not every processor has the second
    archive = run_command(fortran.cmd_array(), f'-print-file-name=lib@name@.a', check: true).stdout().strip()
    if fs.is_absolute(archive)
      fortran_runtime += ['-L' + fs.parent(archive), f'-l@name@']
    elif name == 'gfortran'  # there is only the shared one
      fortran_runtime += '-lgfortran'
    endif
  endforeach
elif is_flang and fortran.version().version_compare('<21')
  resources = run_command(fortran.cmd_array(), '-print-resource-dir', check: true).stdout().strip()
  fortran_runtime += ['-L' + fs.parent(fs.parent(resources)), '-lFortranRuntime', '-lFortranDecimal']
  fortran_runtime += openmp.found() ? '-lomp' : []
endif
fortran_runtime += '-lm'
