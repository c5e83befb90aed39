# Written from templates, since meson's own module for this needs CMake at hand.
folder = get_option('libdir') / 'cmake/discrim'
prefix = get_option('prefix')
settings = {
  'VERSION': meson.project_version(),
  'TO_HEADERS': fs.relative_to(prefix / get_option('includedir') / 'discrim', prefix / folder),
  'SHARED_SUFFIX': {'windows': 'dll.a', 'darwin': 'dylib'}.get(host_machine.system(), 'so'),
  'STATIC_FLAGS': ';'.join(static_flags + fortran_runtime),
}
foreach name : ['discrim-config', 'discrim-config-version']
  configure_file(input: f'@name@.cmake.in', output: f'@name@.cmake', configuration: settings, install_dir: folder)
endforeach
