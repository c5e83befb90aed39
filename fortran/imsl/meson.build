# external/ holds the plain Fortran 77 names, a file for each routine, and the support routines there are called by
# nothing in the library. So a program that brings its own WRRRN or UMACH still links, statically too.
sources = files(
  'thread_state.c', 'units.f90', 'errors.f90', 'settings.f90', 'optional_arguments.f90', 'table.f90', 'iris.f90',
  'open_analysis.f90', 'workspace.f90', 'wrirn_keywords.f90', 'modules.f90',
  'external/erset.f90', 'external/iercd.f90', 'external/n1rty.f90', 'external/umach.f90',
  'external/iwkin.f90', 'external/iwkcin.f90',
)
inner_modules = ['discrim_imsl_settings', 'discrim_imsl_workspace', 'discrim_imsl_wrirn_keywords']

# In single precision a generic has the name of its Fortran 77 form; in double, that form is one more public name.
names = {
  'single': {'PREFIX': '', 'AMACH': 'AMACH', 'ALSO_NNBRD': '', 'ALSO_QUADT': '', 'ALSO_NGHBR': '',
             'ALSO_DSCRM': '', 'ALSO_DMSCR': ''},
  'double': {'PREFIX': 'D', 'AMACH': 'DMACH', 'ALSO_NNBRD': ', dnnbrd, dn2brd', 'ALSO_QUADT': ', dquadt, dq2adt',
             'ALSO_NGHBR': ', dnghbr, dn2hbr', 'ALSO_DSCRM': ', ddscrm, dd2crm', 'ALSO_DMSCR': ', ddmscr, dd2scr'},
}
foreach precision, settings : precisions
  settings += names[precision]
  foreach name : ['nnbrd', 'quadt', 'nghbr', 'dscrm', 'dmscr', 'gdata', 'machine']
    sources += configure_file(input: f'@name@.f90.in', output: f'imsl_@name@_@precision@.f90', configuration: settings)
    inner_modules += f'discrim_imsl_@name@_@precision@'
  endforeach
  sources += configure_file(input: 'dscrm_call.f90.in', output: f'imsl_dscrm_call_@precision@.f90', configuration: settings)
  foreach name : ['nnbrd', 'quadt', 'nghbr', 'dscrm', 'dmscr', 'gdata', 'amach', 'ifnan']
    sources += configure_file(input: f'external/@name@.f90.in', output: f'external_@name@_@precision@.f90',
                              configuration: settings)
  endforeach
endforeach

writers = {
  'wrrrn': precisions['single'] + {'GENERIC': 'wrrrn', 'TYPE': 'real'},
  'dwrrrn': precisions['double'] + {'GENERIC': 'wrrrn', 'TYPE': 'real'},
  'wrirn': {'GENERIC': 'wrirn', 'TYPE': 'integer', 'KIND': 'int32', 'S': 's'},
}
foreach routine, settings : writers
  settings += {'ROUTINE': routine, 'NAME': routine.to_upper()}
  sources += [
    configure_file(input: 'write_matrix.f90.in', output: f'imsl_@routine@.f90', configuration: settings),
    configure_file(input: 'external/write_matrix.f90.in', output: f'external_@routine@.f90', configuration: settings),
  ]
  inner_modules += f'discrim_imsl_@routine@'
endforeach

is_gfortran = fortran.get_id() == 'gcc'
flags = is_gfortran ? ['-Wno-unused-dummy-argument'] : []  # the workspace
static_discrim = static_library(
  'discrim', sources, c_interface, fortran_args: flags,
  dependencies: core, pic: true, install: true,
)

# Flang links a copy of its run-time library into libdiscrim. Hidden, that copy would not know the caller's open units.
exports = meson.current_source_dir() / 'exports.map'
shared_discrim = shared_library(
  'discrim',
  link_whole: static_discrim, dependencies: openmp, link_language: 'fortran',
  link_args: is_gfortran and host_machine.system() != 'darwin' ? [f'-Wl,--version-script=@exports@'] : [],
  link_depends: exports, version: meson.project_version(), install: true,
)

# libgfortran refers to these weakly. Once OpenMP brings in some, a static program calls the rest at address 0.
static_flags = openmp.found() ? ['-fopenmp'] : []
if openmp.found() and is_gfortran and host_machine.system() == 'linux'
  foreach name : ['cond_broadcast', 'cond_destroy', 'cond_init', 'cond_wait', 'create', 'getspecific', 'join', 'key_create',
                  'key_delete', 'mutex_destroy', 'mutex_init', 'mutex_lock', 'mutex_trylock', 'mutex_unlock', 'self',
                  'setspecific']
    static_flags += f'-Wl,-u,pthread_@name@'
  endforeach
endif

# The run path lets a program start from any prefix, with no LD_LIBRARY_PATH.
import('pkgconfig').generate(
  name: 'discrim',
  description: 'Discriminant analysis behind the calls of IMSL',
  subdirs: 'discrim',
  libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-ldiscrim'],
  libraries_private: static_flags + fortran_runtime,
)

subdir('include')
