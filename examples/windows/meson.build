# What the programs need on Windows, beside the port. Elsewhere it is nothing.
windows_dep = declare_dependency()
if not is_windows
  subdir_done()
endif

wrapped = []
foreach name : ['fputc', 'fputs', 'fwrite', 'putc', 'putchar', 'puts', 'strerror']
  wrapped += ['-Wl,--wrap=' + name, '-Wl,--undefined=__wrap_' + name]
endforeach

# mingw-w64's isnan() and its kin warn of a conversion that never happens.
strict_args += '-Wno-float-conversion'
strict_args += ['-DWIN32_LEAN_AND_MEAN', '-include', meson.current_source_dir() / 'formats.h']

windows_dep = declare_dependency(
  link_with: static_library('ferrule_windows', 'c_library.c', 'iconv.c', c_args: strict_args),
  include_directories: '.',
  link_args: wrapped,
  sources: import('windows').compile_resources('utf8.rc', depend_files: 'utf8.manifest'),
  dependencies: meson.get_compiler('c').find_library('winpthread', static: true), # clock_gettime()
)
