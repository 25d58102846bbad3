mapfile_lib = static_library('mapfile',
  'characters.c', 'chunks.c', 'csv.c', 'decimal.c', 'encoding.c', 'error.c', 'format.c', 'header.c',
  'layout.c', 'load.c', 'marks.c', 'meaning.c', 'names.c', 'print_c.c', 'print_device.c', 'print_table.c',
  'raw.c', 'row.c', 'serve.c', 'value_parse.c', 'value_text.c',
  'c_rules.c', 'c_text.c',
  'dp_points.c', 'print_dp.c',
  c_args: strict_args + ['-D_POSIX_C_SOURCE=200809L'],
  dependencies: [ferrule_dep, windows_dep],
)
mapfile_dep = declare_dependency(link_with: mapfile_lib, include_directories: '.',
  dependencies: ferrule_dep,
)
