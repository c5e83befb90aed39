foreach precision, flags : {'single': [], 'double': ['-DDOUBLE']}
  foreach name : ['neighbours', 'dscrm']
    program = executable(f'@name@_@precision@', f'@name@.c', 'harness.c', c_args: flags, dependencies: discrim_for_c,
                         build_by_default: false)
    test(f'c_@name@_@precision@', program, timeout: 120)
  endforeach
endforeach
