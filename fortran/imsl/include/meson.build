# What a caller compiles against. Tests and examples see this folder alone, as if it were installed.
destination = get_option('includedir') / 'discrim'

foreach name : ['fnl_shared', 'fnl_static', 'f90_static', 'f90_dll']
  foreach variant : ['', '_imsl', '_hpc', '_smp']
    configure_file(input: 'link_stand_in.h', output: f'link_@name@@variant@.h', copy: true, install_dir: destination)
  endforeach
endforeach

modules = ['imsl_libraries', 'numerical_libraries', 'imsl', 'imslf90', 'msimsl', 'msimslss', 'msimslsd', 'msimslms',
           'msimslmd']
foreach routine : ['nnbrd', 'quadt', 'nghbr', 'dscrm', 'dmscr', 'gdata', 'wrrrn', 'wrirn', 'amach', 'dmach', 'ifnan',
                   'erset', 'iercd', 'n1rty', 'umach', 'iwkin', 'iwkcin']
  modules += f'@routine@_int'
endforeach

# Flang reads the modules that a module uses, so the inner ones go too.
module_names = []
module_paths = []
foreach module : modules + inner_modules
  module_names += f'@module@.mod'
  module_paths += static_discrim.full_path() + f'.p/@module@.mod'
endforeach
module_files = custom_target(
  'module_files', input: static_discrim, output: module_names, command: ['cp', module_paths, '@OUTDIR@'],
  install: true, install_dir: destination,
)

discrim = declare_dependency(link_with: shared_discrim, sources: module_files, include_directories: '.')
