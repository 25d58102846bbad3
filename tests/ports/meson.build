# Debian's build of lwIP. Its port needs no more than these sources and lwIP's headers.
lwip_dep = dependency('lwip', required: false, include_type: 'system')
if not lwip_dep.found()
  subdir_done()
endif

lwip_port = '..' / '..' / 'ports' / 'lwip'
foreach name : ['test_lwip_client', 'test_lwip_server']
  program = executable(name, name + '.c', 'lwip_network.c',
    lwip_port / 'lwip_connection.c', lwip_port / 'lwip_listener.c', lwip_port / 'lwip_socket.c',
    c_args: '-D_GNU_SOURCE',
    dependencies: [test_deps, lwip_dep],
    include_directories: [test_include, include_directories(lwip_port)],
    export_dynamic: true,
    build_by_default: false,
  )
  test(name, program, suite: 'lwip')
endforeach
