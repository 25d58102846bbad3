# ferrule-gateway shares the options, routes and traces.
cli_lib = static_library('ferrule_cli',
  'advice.c', 'bridge.c', 'concentrate.c', 'decode.c', 'dialogue.c', 'hex.c', 'identity.c',
  'links.c', 'lists.c', 'live_table.c', 'map.c', 'noise.c', 'output.c', 'pcap.c',
  'points.c', 'read.c', 'readings.c', 'routes.c', 'scan.c', 'serve.c', 'services.c', 'session.c',
  'settings.c', 'sniff.c', 'trace.c', 'values.c', 'write.c',
  c_args: strict_args + ['-D_POSIX_C_SOURCE=200809L'],
  dependencies: [common_dep, mapfile_dep],
)
cli_dep = declare_dependency(link_with: cli_lib, include_directories: '.',
  dependencies: [common_dep, mapfile_dep],
)
executable('ferrule', 'main.c', c_args: strict_args, dependencies: cli_dep, install: true)
install_man('ferrule.1')
