project('ferrule', 'c',
  version: '1.1.0',
  license: 'MIT',
  meson_version: '>=0.63',
  default_options: ['c_std=c99', 'warning_level=3', 'buildtype=debugoptimized'],
)

is_top = not meson.is_subproject()
is_linux = host_machine.system() == 'linux'
is_windows = host_machine.system() == 'windows'
strict_args = is_top ? meson.get_compiler('c').get_supported_arguments('-Wconversion', '-Wvla') : []

subdir('src')
ferrule_include = include_directories('include')
ferrule_lib = static_library('ferrule', ferrule_sources,
  include_directories: ferrule_include,
  c_args: strict_args,
  # Firmware has no loader to fill in the tables of position-independent code.
  pic: host_machine.system() != 'none' and get_option('b_staticpic'),
  install: is_top,
)
ferrule_dep = declare_dependency(link_with: ferrule_lib, include_directories: ferrule_include)
meson.override_dependency('ferrule', ferrule_dep)

if is_linux or is_windows
  subdir('ports/posix')
  meson.override_dependency('ferrule-posix', posix_dep)
endif

if not is_top
  subdir_done()
endif

pkgconfig = import('pkgconfig')
pkgconfig.generate(ferrule_lib, description: 'Modbus and PROFIBUS DP for firmware')
install_subdir('include/ferrule', install_dir: get_option('includedir'))

board = meson.get_external_property('board', '')
if board != ''
  subdir('examples/firmware')
elif is_linux or is_windows
  subdir('examples/windows')
  install_headers(posix_headers, subdir: 'ferrule/posix')
  pkgconfig.generate(posix_lib,
    description: 'Serial ports and sockets of Linux and Windows for Ferrule',
    requires: ferrule_lib,
    subdirs: 'ferrule/posix',
  )
  foreach folder : ['ports/sim', 'ports/vpc3', 'ports/mbedtls', 'examples/common',
                    'examples/minimal', 'examples/demo', 'examples/mapfile', 'examples/gsdfile',
                    'examples/cli', 'examples/gateway', 'examples/plc', 'examples/recorder',
                    'examples/breaker', 'tests']
    subdir(folder)
  endforeach
endif
