# test_port.py runs it, with certificates.
if has_tls
  executable('tls_on_simulator', 'tls_on_simulator.c',
    dependencies: [test_deps, tls_dep],
    include_directories: test_include,
    build_by_default: false,
  )
endif
