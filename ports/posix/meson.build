posix_headers = files('posix_loop.h', 'posix_serial.h', 'posix_socket.h')
posix_sources = files(
  'posix_address.c', 'posix_connection.c', 'posix_datagram.c', 'posix_listener.c', 'posix_lookup.c',
  'posix_loop.c', 'posix_port.c', 'posix_serial.c', 'posix_socket.c',
)
if is_windows
  foreach source : ['windows_com.c', 'windows_errno.c', 'windows_net.c', 'windows_wait.c']
    posix_sources += files('..' / 'windows' / source)
  endforeach
  posix_system_dep = meson.get_compiler('c').find_library('ws2_32')
else
  posix_sources += files('posix_epoll.c', 'posix_net.c', 'posix_terminal.c', 'posix_tty.c')
  posix_system_dep = dependency('threads')
endif
posix_lib = static_library('ferrule-posix', posix_sources,
  c_args: strict_args,
  dependencies: [ferrule_dep, posix_system_dep],
  install: not meson.is_subproject(),
  build_by_default: not meson.is_subproject(),
)
posix_dep = declare_dependency(
  link_with: posix_lib,
  include_directories: include_directories('.'),
  dependencies: [ferrule_dep, posix_system_dep],
)
