gsdfile_dep = declare_dependency(
  link_with: static_library('gsdfile',
    'gsd_diagnosis.c', 'gsd_load.c', 'gsd_parameters.c', 'gsd_statement.c', 'gsd_station.c',
    'gsd_values.c', 'gsd_words.c', 'read_blocks.c', 'read_file.c',
    c_args: strict_args,
    dependencies: mapfile_dep,
  ),
  include_directories: '.',
  dependencies: mapfile_dep,
)
