if is_windows
  subdir_done()
endif

fs = import('fs')

subdir('interop/drivers')

# Each unit/test_*.c and system/test_*.c is one cmocka program.
cmocka_dep = dependency('cmocka', required: false)
if not cmocka_dep.found()
  subdir_done()
endif

list_files = [find_program('sh'), files('list-files')]

test_deps = [cmocka_dep, ferrule_dep, sim_dep, vpc3_dep, posix_dep, common_dep, mapfile_dep,
             gsdfile_dep, plc_dep, recorder_dep, breaker_dep]
test_include = include_directories('support')
suite_args = {'unit': [], 'system': ['-D_GNU_SOURCE']}

support_sources = run_command(list_files, 'support/*.c', check: true).stdout().split()
test_deps += declare_dependency(link_with: static_library('test_support', support_sources,
  dependencies: test_deps,
  build_by_default: false,
))

foreach suite, args : suite_args
  foreach source : run_command(list_files, suite / 'test_*.c', check: true).stdout().split()
    program = executable(fs.stem(source), source,
      c_args: args,
      dependencies: test_deps,
      include_directories: test_include,
      build_by_default: false,
    )
    test(fs.stem(source), program, suite: suite, timeout: 120, workdir: meson.project_source_root())
  endforeach
endforeach

subdir('security')
subdir('ports')
subdir('soak')
subdir('bench/wire')
