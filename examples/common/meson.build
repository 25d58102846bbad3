common_dep = declare_dependency(
  link_with: static_library('ferrule_common',
    'bare_port.c', 'dp_port.c', 'endpoint_open.c', 'endpoint_parse.c', 'endpoint_serve.c',
    'option_hints.c', 'options.c', 'printable.c', 'program.c', 'terminal.c',
    'system_' + host_machine.system() + '.c', 'terminal_' + host_machine.system() + '.c',
    c_args: strict_args,
    dependencies: posix_dep,
  ),
  include_directories: include_directories('.'),
  dependencies: [posix_dep, windows_dep],
)
