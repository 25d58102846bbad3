sim_dep = declare_dependency(
  link_with: static_library('ferrule_sim',
    'sim.c', 'sim_character.c', 'sim_connection.c', 'sim_dp_master.c', 'sim_engines.c',
    'sim_faults.c', 'sim_line.c', 'sim_pace.c', 'sim_queue.c', 'sim_station.c',
    c_args: strict_args,
    dependencies: ferrule_dep,
  ),
  include_directories: include_directories('.'),
  dependencies: ferrule_dep,
)
