executable('ferrule-gateway', 'dp_side.c', 'main.c', 'mapped.c', 'modular.c', 'served_log.c',
  dependencies: [ferrule_dep, cli_dep],
  c_args: strict_args,
  install: true,
)
