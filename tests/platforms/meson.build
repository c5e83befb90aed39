# Each only leaves a file, which tools/platforms/run.sh compares between platforms. So they run only when asked for.
add_test_setup('usual', exclude_suites: 'bits', is_default: true)
foreach precision, settings : precisions
  name = f'nnbrd_bits_@precision@'
  source = configure_file(input: 'nnbrd_bits.f90.in', output: f'@name@.f90', configuration: settings)
  test(name, executable(name, source, dependencies: discrim, build_by_default: false),
       suite: 'bits', workdir: meson.current_build_dir(), timeout: 120)
endforeach
