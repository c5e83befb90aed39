# The programs are clients of the shared library, and see only what would be installed.
# `meson test` builds them, so that an installation need not.
on_demand = {'build_by_default': false}
helpers = static_library('test_helpers', 'checks.f90', 'brute_force.f90', dependencies: discrim, kwargs: on_demand)
client = declare_dependency(link_with: helpers, dependencies: discrim)

foreach precision, settings : precisions
  settings += precision == 'single' ? {'TYPE': 'REAL', 'AMACH': 'amach'} : {'TYPE': 'DOUBLE PRECISION', 'AMACH': 'dmach'}
  foreach file : ['iris_77.f', 'nnbrd_forms.f90', 'nnbrd_random.f90', 'tree.f90', 'bad_input.f90', 'halting.f90',
                  'dscrm_77.f', 'dscrm_values.f', 'dscrm_forms.f90', 'dscrm_errors.f90', 'dscrm_fuzz.f90']
    name = file.split('.')[0] + f'_@precision@'
    source = configure_file(input: f'@file@.in', output: name + '.' + file.split('.')[1], configuration: settings)
    needs = [client, file == 'dscrm_forms.f90' ? openmp : []]
    test(name, executable(name, source, dependencies: needs, kwargs: on_demand), timeout: 120)
  endforeach
endforeach

foreach name : ['support', 'printing']
  test(name, executable(name, f'@name@.f90', dependencies: client, kwargs: on_demand))
endforeach
test('table_lookup', executable('table_lookup', 'table_lookup.f90', dependencies: [client, openmp], kwargs: on_demand))

stops = executable('stops', 'stops.f90', dependencies: discrim, kwargs: on_demand)
foreach scenario, message : {
  'terminal': 'TERMINAL ERROR 1 from NGHBR. K = 0',
  'restored': 'TERMINAL ERROR 1 from NGHBR. K = 0',
  'fatal': 'FATAL ERROR 1 from NGHBR. IDISCR(4) = 0',
  'singular': 'FATAL ERROR 3 from DSCRM. The pooled covariance matrix is singular',
}
  test(f'stops_@scenario@', find_program('sh'), args: [files('expect_stop.sh'), stops, scenario, message])
endforeach

if host_machine.system() == 'linux' and not meson.is_cross_build()  # the limit would fall on the emulator
  no_memory = executable('no_memory', 'no_memory.f90', dependencies: client, kwargs: on_demand)
  test('no_memory', find_program('sh'), args: ['-c', 'ulimit -v 400000 && exec "$0"', no_memory], timeout: 120)
endif

if is_gfortran and host_machine.system() == 'linux' and meson.get_compiler('c').has_function('fegetmode', args: '-lm')
  builds = {'plain': '-O2', 'fast': '-Ofast', 'trapping': '-ffpe-trap=invalid,zero,overflow,underflow,inexact,denormal'}
  foreach precision, settings : precisions
    source = configure_file(input: 'caller_modes.f90.in', output: f'caller_modes_@precision@.f90',
                            configuration: settings + {'AMACH': precision == 'single' ? 'amach' : 'dmach'})
    programs = []
    foreach build, flag : builds
      programs += executable(f'caller_modes_@precision@_@build@', source, 'mode_access.c', dependencies: [client, openmp],
                             fortran_args: ['-O0', flag], link_args: flag, link_language: 'fortran', kwargs: on_demand)
    endforeach
    test(f'caller_modes_@precision@', find_program('sh'), args: [files('expect_same.sh'), programs], timeout: 300)
  endforeach
endif
